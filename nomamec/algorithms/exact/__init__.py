"""The exact solver.

``outer_loop`` is its centre. Each iteration solves the chain problem of one decoding order (``newton``), tests the
users who tie in price against the other constraints (``sharing``), proves a lower bound (``certificate``) and updates
the order. Inside the solver an order lists the last decoded user first, so that the nested sets are its prefixes.

Below these are ``problem`` (the normalised problem), ``chain`` (the nested constraints and their derivatives) and
``quadratic`` (the Newton step's subproblem, with ``interior`` for hundreds of users and ``forwarding`` for a cloud).
Above them are ``convex`` (the plan in SI units) and ``binary`` (the search over binary tasks).

With tones or unequal deadlines, ``parallel`` takes the place of ``outer_loop``, and ``primal_dual`` that of ``newton``.
"""
