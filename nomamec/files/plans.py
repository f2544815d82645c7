"""Plan files, in JSON."""

import dataclasses
import json
import sys
import warnings
from typing import Any

import numpy as np

from ..model.arrays import Floats
from ..model.plan import CLOUD_KEYS, Plan, Slot
from ..model.proof import Multipliers, ProofNode
from .atomic import write_atomically
from .documents import check_keys, read_document
from .reading import MAX_PLAN_BYTES, FileError, FilePath, as_path, naming

_KEYS = [field.name for field in dataclasses.fields(Plan) if field.name not in ("proof", "trace", *CLOUD_KEYS)]
_PER_USER = ["offloaded_bits", "cpu_frequencies", "local_energies", "transmit_energies", "powers", "rates", "prices"]
_SLOT_KEYS = ["duration", "powers", "decoding_order"]
_NEW_SLOT_KEYS = ["band_shares", "cancels", "tone_powers"]  # these need version 2
_NODE_KEYS = ["users", "limit", *Multipliers._fields, "overloaded", "place"]
_PRICE_KEYS = ["prices", "powers", "edge_price", "count_prices"]
NEWEST_VERSION = 2


def save_plan(path: FilePath, plan: Plan) -> None:
    """Write all of a plan but its trace as .json. It loads again exactly; an earlier file is replaced.

    A proof that would make the file too large to load is left out, with a warning.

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
    text = _as_text(plan)
    if plan.proof and len(text) > MAX_PLAN_BYTES:
        warnings.warn(f"{path}: the proof is too large to save, so verify will search again", stacklevel=2)
        text = _as_text(plan.replace(proof=None))
    if len(text) > MAX_PLAN_BYTES:
        raise ValueError(f"{path}: the plan has too many slots and tones for a file of {MAX_PLAN_BYTES // 10**6} MB")
    write_atomically(path, text)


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
        check_keys(entries, [*_KEYS, "gap", "proven", "proof", *CLOUD_KEYS], _KEYS)
        users = len(_typed("offloaded_bits", entries["offloaded_bits"], list))
        bound, stopped = entries["lower_bound"], entries["stopped"]
        per_user: dict[str, Any] = {key: _numbers(key, entries[key], users) for key in _PER_USER}
        return Plan(
            method=_typed("method", entries["method"], str),
            energy=_number("energy", entries["energy"]),
            lower_bound=None if bound is None else _number("lower_bound", bound),
            edge_price=_number("edge_price", entries["edge_price"]),
            forwarded_bits=_numbers("forwarded_bits", entries.get("forwarded_bits", [0] * users), users),
            backhaul_price=_number("backhaul_price", entries.get("backhaul_price", 0)),
            schedule=tuple(
                _slot(at, slot, users) for at, slot in enumerate(_typed("schedule", entries["schedule"], list))
            ),
            proof=None if entries.get("proof") is None else _proof(entries["proof"], users),
            convex_solves=_typed("convex_solves", entries["convex_solves"], int),
            stopped=None if stopped is None else _typed("stopped", stopped, str),
            **per_user,
        )


def _as_text(plan: Plan) -> str:
    entries = plan.to_dict()
    entries = {"format_version": _version_needed(entries)} | entries
    lines = [f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in entries.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _version_needed(entries: dict[str, Any]) -> int:
    """The oldest format that holds the plan, so that as many installations as possible can read the file."""
    keys = set(entries).union(*entries["schedule"])
    return 2 if keys & {"proof", *CLOUD_KEYS, *_NEW_SLOT_KEYS} else 1


def _slot(number: int, entries: Any, users: int) -> Slot:
    check_keys(_typed(f"slot {number}", entries, dict), _SLOT_KEYS + _NEW_SLOT_KEYS, _SLOT_KEYS, f" in slot {number}")
    order = _users(f"decoding_order of slot {number}", entries["decoding_order"], users)
    duration = _number(f"duration of slot {number}", entries["duration"])
    shares, by_tone = entries.get("band_shares"), entries.get("tone_powers")
    return Slot(
        duration,
        _numbers(f"powers of slot {number}", entries["powers"], users),
        order,
        band_shares=None if shares is None else _numbers(f"band_shares of slot {number}", shares, users),
        cancels=_typed(f"cancels of slot {number}", entries.get("cancels", True), bool),
        tone_powers=None if by_tone is None else _rows(f"tone_powers of slot {number}", by_tone, users, depth=1),
    )


def _proof(nodes: Any, users: int) -> tuple[ProofNode, ...]:
    return tuple(_node(f"node {at} of the proof", node, users) for at, node in enumerate(_typed("proof", nodes, list)))


def _node(name: str, entries: Any, users: int) -> ProofNode:
    priced = any(key in _typed(name, entries, dict) for key in Multipliers._fields)
    check_keys(entries, _NODE_KEYS, _PRICE_KEYS if priced else (), f" in {name}")
    node = ProofNode(
        _users(f"users of {name}", entries.get("users", []), users),
        _typed(f"limit of {name}", entries.get("limit", 0), int),
        overloaded=_users(f"overloaded of {name}", entries.get("overloaded", []), users),
        place=_typed(f"place of {name}", entries.get("place", False), bool),
    )
    if not priced:
        return node
    count_prices = _typed(f"count_prices of {name}", entries["count_prices"], list)
    multipliers = Multipliers(
        _numbers(f"prices of {name}", entries["prices"], users),
        _rows(f"powers of {name}", entries["powers"], users, depth=2),
        _number(f"edge_price of {name}", entries["edge_price"]),
        tuple(_number(f"count_prices of {name}", price) for price in count_prices),
        _number(f"backhaul_price of {name}", entries.get("backhaul_price", 0)),
    )
    return node._replace(multipliers=multipliers)


def _users(key: str, values: Any, users: int) -> tuple[int, ...]:
    if not all(type(user) is int and 0 <= user < users for user in _typed(key, values, list)):
        raise FileError(f"{key} must list users from 0 to {users - 1}")
    return tuple(values)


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


def _rows(key: str, values: Any, count: int, depth: int) -> Floats:
    """Numbers in lists of equal lengths, nested at most ``depth`` levels below the users."""
    if not (depth and _typed(key, values, list) and isinstance(values[0], list)):
        return _numbers(key, values, count)
    if len(values) != count or any(len(_typed(key, row, list)) != len(values[0]) for row in values):
        raise FileError(f"{key} must hold {count} lists of the same length")
    rows = [_rows(key, row, len(row), depth - 1) for row in values]
    if len({row.shape for row in rows}) > 1:
        raise FileError(f"{key} must hold {count} lists of the same shape")
    return np.array(rows)
