"""One channel matrix, or a stack of them, from any file that is supported."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..model import validation
from ..model.arrays import Complexes
from .advice import is_real, suggestion, two_parts
from .contents import Node, candidates, describe, is_cells, listing
from .formats import open_contents
from .labels import Labels, check_axes, check_gains
from .reading import FileError, FilePath, as_path, naming
from .selection import select, stack

AXES = ("draws", "users", "tones", "antennas")
GAINS = ("amplitude", "power", "db", "path-loss-db")
Axes = str | Sequence[str] | None

log = logging.getLogger("nomamec.files")


def load_channels(
    path: FilePath,
    variable: str | None = None,
    users: str | None = None,
    *,
    gains: str | None = None,
    imag: str | None = None,
    axes: Axes = None,
) -> Complexes:
    """Read the channels of one scenario, as complex amplitude gains of shape (users, antennas).

    A file whose labels contradict the arguments is refused. What was read is logged to ``nomamec.files`` at the level
    INFO, and any doubt about it at the level WARNING.

    Args:
        path: A NumPy (.npy, .npz), MATLAB (.mat), HDF5, Excel (.xlsx), JSON, CSV or text file.
        variable: Which matrix, if there is a choice. Square brackets count from 0, as in ``"csi[0][:, :, 4]"``.
            Round and curly ones count from 1, as in ``"csi{1}(:,:,5)"``.
        users: Whether the users are the ``"rows"`` (the default) or the ``"columns"``, as the program that saved them
            shows them. In a cell array of vectors, each cell is a user.
        gains: What the numbers are: ``"amplitude"`` (the default), ``"power"``, ``"db"`` or ``"path-loss-db"``.
        imag: The variable that holds the imaginary parts, if ``variable`` holds the real ones.
        axes: What each stored axis is, in place of ``users``. With tones, as in ``"antennas, tones, users"``, the
            result has the shape (users, tones, antennas).

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "h.csv")
    ...     _ = path.write_text("1+2i,0.5,-1i")
    ...     load_channels(path).shape, load_channels(path, users="columns").shape
    ((1, 3), (3, 1))
    """
    if users is not None and (not isinstance(users, str) or users not in ("rows", "columns")):
        raise ValueError(f'users must be "rows" or "columns", not {users!r:.60}')
    if users and axes is not None:
        raise ValueError("users and axes say the same thing: keep one")
    path = as_path(path)
    with naming(path), open_contents(path) as root:
        place, node = _choose(root, variable)
        if axes is None:
            array = _matrix(root, place, node, imag, users)
            names = ["antennas", "users"] if users == "columns" else ["users", "antennas"]
        else:
            array, names = _named(place, node, _numbers(root, place, node, imag), axes, AXES[1:])
        _check_labels(path, root, place, array, names, gains, stated=bool(users or axes), whole=imag is not None)
        channels = _arrange(place, array, names, gains)[0]
        _check_finite(channels, AXES[1:])
    counts = _counts(channels.shape, AXES[1:])
    if axes is None and not is_cells(node):
        sides = ("columns", "rows") if users == "columns" else ("rows", "columns")
        counts = [f"{count} ({side})" for count, side in zip(counts, sides, strict=True)]
    log.info("Read %s and %s from %s", ", ".join(counts[:-1]), counts[-1], f"{place} in {path}" if place else path)
    return channels


def load_draws(
    path: FilePath, variable: str | None = None, axes: Axes = None, *, gains: str | None = None, imag: str | None = None
) -> Complexes:
    """Read a stack of channel matrices, and return it with the shape (draws, users, antennas).

    Args:
        path: As for :func:`load_channels`.
        variable: As for :func:`load_channels`. The cells of a cell array become the first axis.
        axes: What each axis of the stored array is, such as ``"users, antennas, draws"``. It is never guessed.
            Several axes, such as packets and tones, may all be ``draws``; the last of them runs fastest. Without
            ``antennas`` there is one antenna. With ``tones``, the result has the shape (draws, users, tones, antennas).
        gains: As for :func:`load_channels`.
        imag: As for :func:`load_channels`.

    >>> import pathlib, tempfile
    >>> from nomamec import example_scenario
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "h.npy")
    ...     np.save(path, np.full((3, 2, 50), 1e-8))
    ...     draws = load_draws(path, axes="users, antennas, draws")
    >>> scenarios = [example_scenario().replace(channels=channels) for channels in draws]
    >>> len(scenarios), scenarios[0]
    (50, <Scenario: 3 users (0 binary), 2 antennas>)
    """
    path = as_path(path)
    with naming(path), open_contents(path) as root:
        place, node = _choose(root, variable)
        array, names = _named(place, node, _numbers(root, place, node, imag), axes, AXES)
        _check_labels(path, root, place, array, names, gains, stated=True, whole=imag is not None)
        draws = _arrange(place, array, names, gains)
        _check_finite(draws, AXES)
    first, *counts, last = _counts(draws.shape, AXES)
    log.info("Read %s of %s and %s from %s", first, ", ".join(counts), last, f"{place} in {path}" if place else path)
    return draws


def counted(number: int, noun: str) -> str:
    """A number with its noun, such as ``1 user`` or ``3 users``."""
    return f"{number} {noun}{'s' * (number != 1)}"


def _choose(root: Node, variable: str | None) -> tuple[str, Node]:
    place, node = select(root, variable)
    inner = node.flat[0] if is_cells(node) and node.size else node
    if isinstance(inner, dict):
        advice = f": say which to read, as in {suggestion(root, place, node)}"
        raise FileError(
            f"{place or 'it'} holds {listing(inner)}{advice if candidates(inner) else ', and so no channels'}"
        )
    return place, node


def _numbers(root: Node, place: str, node: Node, imag: str | None) -> np.ndarray:
    """The chosen numbers, joined with their imaginary parts if those are stored apart."""
    array = stack(place, node)
    if imag is None:
        return array
    other_place, other_node = _choose(root, imag)
    other = stack(other_place, other_node)
    if other_place == place or other.shape != array.shape or not (is_real(array) and is_real(other)):
        raise FileError(
            f"variable and imag must be two real arrays of the same shape, not {place} ({describe(array)}) "
            f"and {other_place} ({describe(other)})"
        )
    return array.real + 1j * other.real


def _matrix(root: Node, place: str, node: Node, imag: str | None, users: str | None) -> np.ndarray:
    """The chosen numbers, if they need no names for their axes."""
    what = f"{place or 'the array'} ({describe(node)})"
    if is_cells(node) and node.size in node.shape and node.size:
        first = stack(place, node.flat[0])
        if first.size in (1, *first.shape):
            if users == "columns":
                raise FileError(f'each cell of {what} is one user: leave users out, or say axes="antennas, users"')
            return _numbers(root, place, node, imag).reshape(node.size, -1)
    if is_cells(node) or (isinstance(node, np.ndarray) and node.ndim > 2):
        raise FileError(
            f"{what} is not one matrix: choose one, as in {suggestion(root, place, node)}. "
            "To keep its tones, name the axes with axes; in Python, load_draws reads many draws"
        )
    array = _numbers(root, place, node, imag)
    if array.ndim == 1 and array.size > 1:
        advice = suggestion(root, place, node)
        raise FileError(f'{what} has one axis: say {advice} to make it a column, or use "[None, :]" for a row')
    return np.atleast_2d(array)


def _named(place: str, node: Node, array: np.ndarray, axes: Axes, known: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    """The array and a name for each of its axes. Axes of length 1 may all go unnamed."""
    names = re.findall(r"\w+", axes) if isinstance(axes, str) else list(axes) if isinstance(axes, Sequence) else []
    named = array if len(names) == array.ndim else array.squeeze()
    if (
        len(names) != named.ndim
        or not all(name in known and (name == "draws" or names.count(name) == 1) for name in names)
        or axes is None
    ):
        raise FileError(
            f"{place or 'the array'} holds {describe(array)}{', cells first' * is_cells(node)}: axes must name each "
            f"axis in order, from {', '.join(known)}{'; only draws may come twice' * ('draws' in known)}"
        )
    return named, names


def _check_labels(
    path: Path,
    root: Node,
    place: str,
    array: np.ndarray,
    names: list[str],
    gains: str | None,
    stated: bool,
    whole: bool,
) -> None:
    """Compare what the caller says with what the file says. ``whole`` means that imaginary parts were given."""
    if gains is not None and (not isinstance(gains, str) or gains not in GAINS):
        raise FileError(f"gains must be one of {', '.join(GAINS)}, not {gains!r:.60}")
    labels = getattr(array, "labels", Labels())
    if array.ndim == 2 and "None" not in place:  # the axes are still the table's rows and columns
        check_axes(labels, names, array.shape, stated)
    if whole or not is_real(array):
        if gains not in (None, "amplitude"):
            raise FileError(f'the numbers are complex, so they are amplitudes: leave out gains="{gains}"')
    elif array.size and np.isfinite(array).all() and not labels.written_as_complex:
        if gains is None and (parts := two_parts(root, place)):
            raise FileError(f'{place} is one of two parts: say variable="{parts[0]}", imag="{parts[1]}"')
        if doubt := check_gains(labels, place, array.real, gains):
            log.warning("%s: %s", path, doubt)
    antennas = array.shape[names.index("antennas")] if "antennas" in names else 1
    if gains not in (None, "amplitude") and antennas > 1:
        log.warning("%s: %d antennas were read, but such gains have no phases: all were set to 0", path, antennas)


def _arrange(place: str, array: np.ndarray, names: list[str], gains: str | None) -> Complexes:
    """Amplitudes of shape (draws, users, antennas), or (draws, users, tones, antennas)."""
    lengths = {"users": 1, "antennas": 1} | dict(zip(names, array.shape, strict=True))
    what = f"{place or 'the array'} holds {describe(array)}"
    try:
        validation.check_size(lengths["users"], lengths["antennas"])
    except ValueError as error:
        one = "[0, :, None]" if array.shape[0] > array.shape[-1] else "[:, 0, None]"
        advice = f'. If the long axis is draws, take one with variable="{place}{one}" and leave users out'
        raise FileError(f"{what}: {error}{advice if array.ndim == 2 and array.size else ''}") from None
    if not array.size:
        raise FileError(f"{what}, and so no draws or no tones")
    ordered = array.transpose(sorted(range(array.ndim), key=lambda axis: AXES.index(names[axis])))
    shape = [lengths[name] for name in AXES[1:] if name in lengths]
    return np.array(_amplitudes(ordered, gains), dtype=complex, order="C").reshape(-1, *shape)


def _amplitudes(array: np.ndarray, gains: str | None) -> np.ndarray:
    if gains in (None, "amplitude"):
        return array
    values = array.real.astype(float)
    if gains == "power" and (values < 0).any():
        raise FileError(f'a power gain cannot be {values.min():g}: if these are decibels, say gains="db"')
    with np.errstate(over="ignore"):
        return np.sqrt(values) if gains == "power" else 10 ** (values / (20 if gains == "db" else -20))


def _check_finite(array: np.ndarray, axes: Sequence[str]) -> None:
    finite = np.isfinite(array)
    if not finite.all():
        at = np.unravel_index(finite.argmin(), array.shape)
        where = ", ".join(f"{noun} {index}" for noun, index in zip(_nouns(array.ndim, axes), at, strict=True))
        raise FileError(f"{where} is {array[at]}, not finite")


def _counts(shape: tuple[int, ...], axes: Sequence[str]) -> list[str]:
    return list(map(counted, shape, _nouns(len(shape), axes)))


def _nouns(ndim: int, axes: Sequence[str]) -> list[str]:
    return [name[:-1] for name in axes if name != "tones" or ndim == len(axes)]
