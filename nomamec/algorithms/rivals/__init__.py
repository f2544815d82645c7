"""Competing multiple-access schemes, to compare NOMA with.

``orthogonal`` finds the optimum of TDMA and FDMA. ``local_search`` finds a local optimum for a linear MMSE receiver or
a fixed decoding order, with ``one_slot`` for power control and the continuous variables.
"""
