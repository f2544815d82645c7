"""The paper's own methods.

For divisible tasks there are ``ellipsoid`` (Algorithm 1) and ``reference`` (the whole problem in CVXPY, which also
enumerates binary decisions). ``heuristics`` holds branch and bound, greedy and rounding for binary tasks, and
``baselines`` holds local computing and full offloading. The third baseline, TDMA, is in ``rivals``.
"""
