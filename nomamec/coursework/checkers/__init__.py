"""The checkers, grouped by topic. Every file in this folder is found without being listed anywhere.

A checker draws one instance, calls the student's function and rejects a wrong answer with a hint.
It judges by properties where it can, so that reading it does not give the answer away.
Stubs, exceptions and changed arguments are dealt with before it sees the answer. ``decisions.py`` is an example.
"""
