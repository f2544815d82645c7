"""Every method timed beside CVXPY, in one run: ``python -m tests.benchmark``."""
