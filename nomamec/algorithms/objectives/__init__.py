"""Objectives other than the least total energy: the shortest ``deadline``, and min-max ``fairness``."""
