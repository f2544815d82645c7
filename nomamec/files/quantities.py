"""Quantities in a scenario file: their units, and the ranges that real systems have."""

import re
from decimal import Decimal
from typing import Any

import numpy as np

from ..model.units import dbm_to_watts
from .numerals import parse_number
from .reading import FileError

_PREFIXES = {"": 0, "f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "M": 6, "G": 9, "T": 12}
_HERTZ, _SECONDS, _WATTS = {"Hz": 1}, {"s": 1, "sec": 1}, {"W": 1}
_BITS = {"bit": 1, "bits": 1, "b": 1, "B": 8, "byte": 8, "bytes": 8}
_ABOVE_DBM = {"dBm": 0, "dBW": 30}

# For each key: its units with their sizes, the SI unit first, and a range wide enough for any real system.
QUANTITIES: dict[str, tuple[dict[str, int], float, float]] = {
    "noise_power": (_WATTS, 1e-18, 1e12),
    "bandwidth": (_HERTZ, 1e3, 1e11),
    "block_duration": (_SECONDS, 1e-5, 60),
    "offload_duration": (_SECONDS, 1e-5, 60),
    "task_bits": (_BITS, 1e3, 1e11),
    "cycles_per_bit": ({"cycles/bit": 1, "cycles": 1}, 0.1, 1e6),
    "capacitance": ({"J/Hz^2": 1}, 1e-32, 1e-20),
    "max_power": (_WATTS, 1e-6, 100),
    "max_cpu_frequency": (_HERTZ | {"cycles/s": 1}, 1e6, 1e11),
    "min_rate": ({f"{name}/s": size for name, size in _BITS.items()} | {"bps": 1}, 100, 1e11),
    "edge_cycles": ({"cycles": 1}, 1e4, 1e15),
    "backhaul_bits": (_BITS, 1e3, 1e12),
    "backhaul_energy": ({"J/bit": 1, "J": 1}, 1e-15, 1e-2),
    "noise_dbm_per_hz": ({"dBm/Hz": 1}, -200, -130),
    "noise_power_dbm": ({"dBm": 1}, -150, 30),
    "max_power_dbm": ({"dBm": 1}, -30, 50),
}
_LIKELY_SLIPS = {
    "noise_power": "A density goes in noise_dbm_per_hz",
    "noise_power_dbm": "A density goes in noise_dbm_per_hz",
    "noise_dbm_per_hz": "The power in the whole band goes in noise_power_dbm",
}


def parse_quantity(key: str, text: str, whose: str = "") -> float:
    """The value of a number with its unit, in the unit of the key.

    >>> parse_quantity("bandwidth", "2 MHz"), parse_quantity("task_bits", "75 kB"), parse_quantity("max_power", "0 dBW")
    (2000000.0, 600000.0, 1.0)
    """
    units = QUANTITIES[key][0] if key in QUANTITIES else {}
    found = re.fullmatch(r"\s*([-+−–]?[\d.]+(?:[eE][-+−–]?\d+)?)\s*(\S+)\s*", text[:100])
    number = parse_number(found[1]) if found else None
    if found and number is not None:
        if units is _WATTS and found[2] in _ABOVE_DBM:
            with np.errstate(over="ignore"):
                return float(dbm_to_watts(number.real + _ABOVE_DBM[found[2]]))
        for prefix, exponent in _PREFIXES.items():
            if found[2].startswith(prefix) and (size := units.get(found[2].removeprefix(prefix))):
                return float(Decimal(repr(number.real)).scaleb(exponent) * size)  # so that 270 ms is exactly 0.27
    advice = f", or a number and a unit in quotes: {', '.join([*units, *_ABOVE_DBM] if units is _WATTS else units)}"
    advice += "" if "dbm" in key else " (prefixes: n, u, m, k, M, G)"
    slip = ". A density goes in noise_dbm_per_hz" if key.startswith("noise_power") and "/" in text else ""
    raise FileError(f"{key}{whose} must be a number without quotes{advice if units else ''}, not {text!r:.60}{slip}")


def doubt_about(key: str, value: Any) -> str | None:
    """A warning if a value is far from any real use. A negative power is an error, for it must be in dBm."""
    if key not in QUANTITIES:
        return None
    units, low, high = QUANTITIES[key]
    for number in value if isinstance(value, list) else [value]:
        if units is _WATTS and number is not None and number < 0:
            raise FileError(f'{key} is in W, and cannot be negative: write {key}_dbm = {number:g}, or "{number:g} dBm"')
        if number and abs(number) < np.inf and not low <= number <= high:
            slip = _LIKELY_SLIPS.get(key, "Check its unit")
            return f"{key} = {number:g} is outside its usual range, {low:g} to {high:g} {next(iter(units))}. {slip}"
    return None
