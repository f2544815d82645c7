"""An ellipsoid, and the smallest ellipsoid that holds half of it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....model.arrays import Floats


class Ellipsoid(NamedTuple):
    """The points ``centre + axes @ v`` for all v of length at most 1.

    Keeping ``axes`` rather than the usual ``axes @ axes.T`` means that rounding cannot make the shape indefinite.

    >>> Ellipsoid(np.zeros(2), np.eye(2)).cut(np.array([1.0, 0.0])).centre.round(4)
    array([0.3333, 0.    ])
    """

    centre: Floats
    axes: Floats

    def reach(self, direction: Floats) -> float:
        """The support function: the maximum of ``direction @ (point - centre)`` over the ellipsoid."""
        return math.hypot(*(direction @ self.axes))

    def cut(self, direction: Floats) -> Ellipsoid:
        """The smallest ellipsoid around the half where ``direction @ (point - centre) >= 0``."""
        size = len(self.centre)
        unit = direction @ self.axes / self.reach(direction)
        shift = self.axes @ unit
        along = size / (size + 1)
        across = size / math.sqrt(size**2 - 1) if size > 1 else 1.0  # an interval has no "across"
        axes = across * self.axes + (along - across) * np.outer(shift, unit)
        return Ellipsoid(self.centre + shift / (size + 1), axes)
