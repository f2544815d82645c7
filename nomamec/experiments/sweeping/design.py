"""Which scenario belongs to each value and draw of a sweep."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np

from ...model.presets import draw_scenario
from ...model.scenario import Scenario
from ...model.validation import check_fields, one_or_each

MAX_VALUES = 100_000
_DRAWN_ONLY = ("preset", "seed", "distances", "tones", "delay_profile")
_FIELDS = (*(entry.name for entry in dataclasses.fields(Scenario)), "users", "antennas", *_DRAWN_ONLY)


@dataclass(frozen=True)
class Design:
    """The swept ``field``, and the ``settings`` that all draws share. Random draws have a ``seed`` among them."""

    field: str
    settings: dict[str, Any]

    def check(self, own_scenarios: bool) -> None:
        """Refuse names that are unknown, or that would be ignored."""
        for name in (self.field, *self.settings):
            check_fields([name], _FIELDS, ("draws", "jobs", "checkpoint"))
            if own_scenarios and name in _DRAWN_ONLY:
                raise ValueError(f"{name} is for random draws, and cannot be used with scenarios")
        if self.field in self.settings:
            raise ValueError(f"{self.field} is swept, so it cannot also be given one value")
        names = {self.field, *self.settings}
        if "channels" in names and (unused := names & {"antennas", "distances", "tones", "delay_profile"}):
            raise ValueError(f"{min(unused)} has no effect once channels is given: pass scenarios=[...] instead")

    def scenario(self, value: Any, draw: int, own: Scenario | None = None) -> Scenario:
        """One draw at one value: random, or made from the caller's ``own`` scenario."""
        settings = self.settings | {self.field: value}
        try:
            return _drawn(settings, draw) if own is None else _changed(own, settings)
        except ValueError as error:
            raise ValueError(f"with {self.field} = {value!r:.60} in draw {draw}: {error}") from None


def _drawn(settings: dict[str, Any], draw: int) -> Scenario:
    settings["seed"] = [whole_number("seed", settings["seed"], least=0), draw]
    if "channels" in settings and np.ndim(settings["channels"]) in (2, 3):
        users = len(settings["channels"])
        if settings.setdefault("users", users) != users:
            raise ValueError(f"users is {settings['users']}, but channels has {users} rows")
    return draw_scenario(**settings)


def _changed(scenario: Scenario, changes: dict[str, Any]) -> Scenario:
    for name, most in (("users", scenario.users), ("antennas", scenario.antennas)):
        if name in changes:
            count = whole_number(name, changes.pop(name), least=1)
            if count > most:
                raise ValueError(f"the scenario has only {most} {name}")
            if name == "users":
                scenario = scenario.select(np.arange(count))
            else:
                scenario = scenario.replace(channels=scenario.channels[..., :count])
    for leader, follower in (("block_duration", "offload_duration"), ("bandwidth", "noise_power")):
        if leader in changes and follower not in changes:
            old, new = getattr(scenario, leader), one_or_each(leader, changes[leader], scenario.users)
            if np.any(new != old):
                changes[follower] = getattr(scenario, follower) / old * new
    return scenario.replace(**changes)


def whole_number(name: str, value: Any, least: int) -> int:
    """The value as an ``int``, or an error that names it."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number from {least}, not {value!r:.60}")
    return int(value)


def label_values(values: Iterable[Any] | Mapping[Any, Any]) -> dict[Any, Any]:
    """Each value under its ``x``: its key in a mapping, else itself, or its position if it is a matrix."""
    if isinstance(values, str | bytes) or not np.iterable(values):
        raise ValueError(f"values must be a list, such as [2e5, 4e5], not {values!r:.60}")
    labelled: dict[Any, Any] = {}
    for position, item in enumerate(islice(values, MAX_VALUES + 1)):
        x = _plain(item, position)
        if x in labelled:
            raise ValueError(f"values holds {x!r:.60} twice")
        labelled[x] = values[item] if isinstance(values, Mapping) else item
    if not 1 <= len(labelled) <= MAX_VALUES:
        raise ValueError(f"values must hold from 1 to {MAX_VALUES:,} entries")
    return labelled


def _plain(value: Any, position: int) -> Any:
    array = np.array(value, dtype=object)
    if array.ndim > 1:
        return position
    items = [item.item() if isinstance(item, np.generic) else item for item in array.flat]
    if not all(item is None or isinstance(item, int | float | str) for item in items):
        raise ValueError(f"values must be real numbers, names or lists of numbers, not {value!r:.60}")
    return tuple(items) if array.ndim else items[0]
