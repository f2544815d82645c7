"""Plan files, in JSON."""

import dataclasses
import json
import sys
from typing import Any

import numpy as np

from ..model.arrays import Floats
from ..model.plan import Plan, Slot
from .atomic import write_atomically
from .documents import check_keys, read_document
from .reading import MAX_PLAN_BYTES, FileError, FilePath, as_path, naming

_KEYS = [field.name for field in dataclasses.fields(Plan) if field.name != "trace"]
_PER_USER = ["offloaded_bits", "cpu_frequencies", "local_energies", "transmit_energies", "powers", "rates", "prices"]
_SLOT_KEYS = ["duration", "powers", "decoding_order"]
_NEW_SLOT_KEYS = ["band_shares", "cancels"]  # these need version 2
NEWEST_VERSION = 2


def save_plan(path: FilePath, plan: Plan) -> None:
    """Write all of a plan but its trace as .json. It loads again exactly; an earlier file is replaced.

    >>> import pathlib, tempfile
    >>> from nomamec import example_scenario, solve
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_plan(pathlib.Path(folder, "plan.json"), solve(example_scenario()))
    ...     json.loads(pathlib.Path(folder, "plan.json").read_text())["format_version"]
    1
    """
    path = as_path(path)
    if not isinstance(plan, Plan):
        raise ValueError(f"plan must be a Plan, not {type(plan).__name__}")
    if path.suffix.lower() != ".json":
        raise ValueError(f"{path}: a plan is saved as .json")
    entries = plan.to_dict()
    entries = {"format_version": _version_needed(entries)} | entries
    lines = [f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in entries.items()]
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def load_plan(path: FilePath) -> Plan:
    """Read what :func:`save_plan` or ``nomamec solve --json`` wrote. Only :func:`verify` shows that it is true.

    >>> import pathlib, tempfile
    >>> from nomamec import example_scenario, solve, verify
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_plan(pathlib.Path(folder, "plan.json"), solve(example_scenario()))
    ...     verify(example_scenario(), load_plan(pathlib.Path(folder, "plan.json")))
    """
    path = as_path(path)
    with naming(path):
        entries = read_document(path, MAX_PLAN_BYTES, NEWEST_VERSION)
        if "channels" in entries:
            raise FileError("this is a scenario, not a plan: read it with load_scenario")
        check_keys(entries, [*_KEYS, "gap", "proven"], _KEYS)
        users = len(_typed("offloaded_bits", entries["offloaded_bits"], list))
        bound, stopped = entries["lower_bound"], entries["stopped"]
        per_user: dict[str, Any] = {key: _numbers(key, entries[key], users) for key in _PER_USER}
        return Plan(
            method=_typed("method", entries["method"], str),
            energy=_number("energy", entries["energy"]),
            lower_bound=None if bound is None else _number("lower_bound", bound),
            edge_price=_number("edge_price", entries["edge_price"]),
            schedule=tuple(
                _slot(at, slot, users) for at, slot in enumerate(_typed("schedule", entries["schedule"], list))
            ),
            convex_solves=_typed("convex_solves", entries["convex_solves"], int),
            stopped=None if stopped is None else _typed("stopped", stopped, str),
            **per_user,
        )


def _version_needed(entries: dict[str, Any]) -> int:
    """The oldest format that holds the plan, so that as many installations as possible can read the file."""
    return 2 if any(key in slot for slot in entries["schedule"] for key in _NEW_SLOT_KEYS) else 1


def _slot(number: int, entries: Any, users: int) -> Slot:
    check_keys(_typed(f"slot {number}", entries, dict), _SLOT_KEYS + _NEW_SLOT_KEYS, _SLOT_KEYS, f" in slot {number}")
    order = _typed(f"decoding_order of slot {number}", entries["decoding_order"], list)
    if not all(type(user) is int and 0 <= user < users for user in order):
        raise FileError(f"decoding_order of slot {number} must list users from 0 to {users - 1}")
    duration = _number(f"duration of slot {number}", entries["duration"])
    shares = entries.get("band_shares")
    return Slot(
        duration,
        _numbers(f"powers of slot {number}", entries["powers"], users),
        tuple(order),
        band_shares=None if shares is None else _numbers(f"band_shares of slot {number}", shares, users),
        cancels=_typed(f"cancels of slot {number}", entries.get("cancels", True), bool),
    )


def _typed(key: str, value: Any, kind: type) -> Any:
    if type(value) is not kind:
        expected = {str: "text", int: "a whole number", list: "a list", dict: "an object", bool: "true or false"}[kind]
        raise FileError(f"{key} must be {expected}, not {value!r:.60}")
    return value


def _number(key: str, value: Any) -> float:
    if type(value) not in (int, float) or not abs(value) <= sys.float_info.max:
        raise FileError(f"{key}: {value!r:.60} is not a finite number")
    return float(value)


def _numbers(key: str, values: Any, users: int) -> Floats:
    if len(_typed(key, values, list)) != users:
        raise FileError(f"{key} has {len(values)} entries, but offloaded_bits has {users}")
    return np.array([_number(key, value) for value in values])
