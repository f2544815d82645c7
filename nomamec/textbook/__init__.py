"""The book's algorithms, written to be read.

Each function follows its box in the book step by step, in the book's symbols. They
solve the paper's model, which has no limits on power, CPU frequency or the server.
For real work use :func:`nomamec.solve`.
"""
