"""Everything that searches for a plan. Start at ``methods``, where :func:`nomamec.solve` chooses a solver.

The solvers are in ``exact`` (the default), ``paper`` (the paper's own), ``rivals`` (other multiple-access schemes) and
``objectives`` (shortest deadline, min-max fairness).

They share ``feasibility`` (whether any plan exists, with ``overload`` for the capacity constraints), ``minimum_norm``
(Wolfe's algorithm, for time-sharing), ``search`` (branch and bound, with ``counts`` for branching on the number of
tasks offloaded), ``zero_weights`` (users of weight 0) and ``progress``. ``verification`` is :func:`nomamec.verify`.
"""
