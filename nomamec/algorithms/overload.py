"""Whether given signals carry a demand, and if not, a set of users whose sum capacity is too small."""

import numpy as np

from ..model.arrays import Complexes, Floats, Indices
from ..model.subchannels import Subchannels
from .minimum_norm import wolfe_iterates

ROUNDING = 1e-12  # a limit that is met exactly must survive floating point
RATE_ROUNDING = 1e-15  # nats: a set is overloaded only by more than this
BLOCKED_GAIN = 1e-150  # per watt: below this a channel counts as blocked


def overloaded_set(signals: Complexes | Subchannels, demand: Floats) -> tuple[Indices, float] | None:
    """Some rows of the received ``signals`` whose ``demand`` exceeds their capacity in nats, and that capacity."""
    alone = (
        signals.mean(np.log1p(signals.gains))
        if isinstance(signals, Subchannels)
        else np.log1p((np.abs(signals) ** 2).sum(axis=1))
    )
    if (alone < demand).any():
        worst = (alone / demand).argmin()
        return np.array([worst]), alone[worst]
    hard = np.arange(len(demand)) if isinstance(signals, Subchannels) else _hard_to_serve(signals, demand)
    if not hard.size:
        return None
    for combination in wolfe_iterates(signals if isinstance(signals, Subchannels) else signals[hard], demand[hard]):
        if combination.slack.min() >= 0:
            break
        order = combination.next_order
        slacks = combination.next_slack[order].cumsum()
        overloaded = np.flatnonzero(slacks < -RATE_ROUNDING)
        if overloaded.size:
            rows = np.sort(hard[order[: overloaded[0] + 1]])
            return rows, demand[rows].sum() + slacks[overloaded[0]]
    return None


def _hard_to_serve(signals: Complexes, demand: Floats) -> Indices:
    """The rows left after removing, again and again, those that meet their demand even when decoded first."""
    rows, needed = np.arange(len(demand)), ROUNDING - np.expm1(-demand)
    while rows.size:
        # The squared length of a row of Q is SINR / (1 + SINR), with all the other rows as interference.
        basis = np.linalg.qr(np.concatenate([signals[rows], np.eye(signals.shape[1])])).Q[: rows.size]
        short = np.vecdot(basis, basis).real < needed[rows]
        if short.all():
            break
        rows = rows[short]
    return rows
