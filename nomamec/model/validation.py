"""Turn what a user typed into clean read-only arrays, or say which field and user are wrong."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from numbers import Integral
from typing import Any, Literal, TypeVar

import numpy as np

from .arrays import Complexes, Flags, Floats

MAX_USERS = 1000
MAX_ANTENNAS = 256
MAX_TONES = 8192
MAX_CHANNEL_GAINS = 40_000  # on one tone
MAX_PARALLEL_USERS = 64  # with tones or unequal deadlines
MAX_PARALLEL_SIZE = 4_000_000  # users x max(users, antennas) x tones x deadlines: the solver's memory grows so

Kind = Literal["positive", "amount", "limit"]
_EXPECTED = {
    "positive": "finite and greater than 0",
    "amount": "finite and at least 0",
    "limit": "at least 0 (inf for no limit)",
}
Array = TypeVar("Array", bound=np.ndarray)


def frozen(array: Array) -> Array:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array


def check_size(users: int, antennas: int, tones: int = 1, deadlines: int = 1) -> None:
    """Refuse sizes that the solvers are not built for."""
    sizes = (("users", users, MAX_USERS), ("antennas", antennas, MAX_ANTENNAS), ("tones", tones, MAX_TONES))
    for name, count, most in sizes:
        if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= count <= most:
            raise ValueError(f"channels: the number of {name} must be a whole number from 1 to {most}, not {count!r}")
    if users * antennas > MAX_CHANNEL_GAINS:
        raise ValueError(f"channels: {users} users x {antennas} antennas is more than {MAX_CHANNEL_GAINS} gains")
    name = "channels" if deadlines == 1 else "offload_duration"
    if tones * deadlines > 1 and users > MAX_PARALLEL_USERS:
        raise ValueError(f"{name}: tones and unequal deadlines are for at most {MAX_PARALLEL_USERS} users, not {users}")
    if (size := users * max(users, antennas) * tones * deadlines) > MAX_PARALLEL_SIZE:
        raise ValueError(
            f"{name}: users x max(users, antennas) x tones x distinct deadlines is {size:,}, "
            f"past the limit of {MAX_PARALLEL_SIZE:,}: use fewer tones or deadlines"
        )


def check_fields(names: Iterable[str], known: Collection[str], arguments: Iterable[str] = ()) -> None:
    """Refuse a name that is not a field, and suggest the nearest field or other argument of the caller."""
    for name in names:
        if not isinstance(name, str) or name not in known:
            close = get_close_matches(str(name).lower(), [*known, *arguments], n=1)
            advice = f"did you mean {close[0]!r}?" if close else f"the fields are {', '.join(known)}"
            raise ValueError(f"a scenario has no field {name!r}: {advice}")


def channel_matrix(value: Any) -> Complexes:
    """Finite complex gains with one row per user. An axis of tones is kept only if there are several."""
    array = _numeric("channels", value, "iufc")
    if array.ndim not in (2, 3):
        raise ValueError(f"channels must have shape (users, antennas) or (users, tones, antennas), not {array.shape}")
    check_size(array.shape[0], array.shape[-1], *array.shape[1:-1])
    array = array[:, 0] if array.shape[1:-1] == (1,) else array
    if not np.isfinite(array).all():
        user, *tone, antenna = index = tuple(np.argwhere(~np.isfinite(array))[0])
        place = f"antenna {antenna} on tone {tone[0]}" if tone else f"antenna {antenna}"
        raise ValueError(f"channels of user {user} must be finite, but {place} has {array[index]}")
    return frozen(np.array(array, dtype=complex, order="C"))


def number(name: str, value: Any, kind: Kind) -> float:
    """One number for the whole scenario."""
    array = _real(name, value, kind)
    if array.ndim:
        raise ValueError(f"{name} must be one number, not an array of shape {array.shape}")
    if not _allowed(array, kind):
        raise ValueError(f"{name} must be {_EXPECTED[kind]}, not {array}")
    return float(array)


def per_user(name: str, value: Any, users: int, kind: Kind) -> Floats:
    """One number for each user, from one for all or one each."""
    array = _spread(name, _real(name, value, kind), users).astype(float)
    allowed = _allowed(array, kind)
    if not allowed.all():
        user = allowed.argmin()
        raise ValueError(f"{name} of user {user} must be {_EXPECTED[kind]}, not {array[user]}")
    return frozen(array)


def one_or_each(name: str, value: Any, users: int) -> float | Floats:
    """One positive number for everyone, which stays one number, or one for each user."""
    each = _real(name, value, "positive").ndim
    return per_user(name, value, users, "positive") if each else number(name, value, "positive")


def flags(name: str, value: Any, users: int) -> Flags:
    """True or False for each user."""
    array = _spread(name, _numeric(name, value, "biuf"), users)
    allowed = (array == 0) | (array == 1)
    if not allowed.all():
        raise ValueError(f"{name} of user {allowed.argmin()} must be True or False, not {array[allowed.argmin()]}")
    return frozen(array.astype(bool))


def representable(names: str, values: Floats) -> None:
    """Refuse fields that are each finite but overflow together."""
    if not (values < 1e150).all():
        raise ValueError(f"{names} of user {(values < 1e150).argmin()} are too extreme to compute with: check units")


def _numeric(name: str, value: Any, kinds: str) -> np.ndarray:
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths") from None
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries")
    if array.dtype == object and all(isinstance(item, int | float) for item in array.flat):
        try:
            array = array.astype(float)  # Python integers too long for int64
        except OverflowError:
            raise ValueError(f"{name} is too large to compute with: check units") from None
    if array.dtype.kind not in kinds:
        expected = "True or False" if "b" in kinds else "numbers" if "c" in kinds else "real numbers"
        for user, item in enumerate(value if isinstance(value, list | tuple) else ()):
            if np.asarray(item).dtype.kind not in kinds:
                raise ValueError(f"{name} of user {user} must hold {expected}, not {item!r:.60}")
        raise ValueError(f"{name} must hold {expected}, not {value!r:.60}")
    return array


def _real(name: str, value: Any, kind: Kind) -> np.ndarray:
    if kind == "limit" and isinstance(value, list | tuple):
        value = [np.inf if item is None else item for item in value]
    return _numeric(name, np.inf if kind == "limit" and value is None else value, "iuf")


def _spread(name: str, array: np.ndarray, users: int) -> np.ndarray:
    if array.shape not in ((), (users,)):
        raise ValueError(f"{name} has shape {array.shape}, but channels has {users} users: give one value, or {users}")
    return np.full(users, array)


def _allowed(array: np.ndarray, kind: Kind) -> Flags:
    above = array > 0 if kind == "positive" else array >= 0
    return above if kind == "limit" else above & (array < np.inf)
