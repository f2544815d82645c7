"""What labels mean: the header of a table, the names of its rows, its titles, and the name of a variable.

Every decision about a label is made here, from one vocabulary. A column whose label is not understood is refused,
unless the caller has stated what the label leaves open.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile, product
from string import ascii_lowercase

import numpy as np

from .numerals import whole_value
from .reading import FileError

_VOCABULARY = {
    "users": "user ue u device dev phone mobile terminal wd ms mu sta client node nutzer benutzer usuario 用户",
    "antennas": "antenna antennae antenne antena ant element elem chain branch beam pol polarisation polarization 天线",
    "draws": "draw frame sample snapshot packet trial realisation realization time",
    "tones": "tone subcarrier carrier",
    "transmitters": "tx transmitter k",  # h_k1 may be user 1, or antenna 1 of user k
    "receivers": "rx receiver ap rrh",
    "index": "index idx id no nr number name row",
    "remark": "remark note comment description label",
    "real": "re real realteil inphase",
    "imaginary": "im img imag imaginary imaginärteil quadrature",
    "amplitude": "amplitude amp magnitude mag abs",
    "root": "sqrt root",
    "power": "power pow pwr squared sq snr cnr beta",
    "db": "db dbm decibel rssi rsrp",
    "loss": "loss pl attenuation",
    "gain": "h g gain channel chan ch kanal canal csi coefficient coeff coef fading 信道",
    "neutral": "var col column value val data matrix complex linear lin path part port bs rf uplink ul in of the "
    "per to measured measurement estimated direct left right top bottom front back middle north south east west first "
    "second third horizontal vertical main aux primary secondary diversity one two three four rayleigh rician",
}
_MEANING = {word: meaning for meaning, listed in _VOCABULARY.items() for word in listed.split()}
_LONG_WORD = "|".join(sorted((word for word in _MEANING if len(word) > 1), key=len, reverse=True))
_COMPOUND = re.compile(rf"([hg])?({_LONG_WORD})?({_LONG_WORD})?({_LONG_WORD})?(?:([hriq])|(?<=\w\w\w)s)?")
_AXES = ("users", "antennas", "draws", "tones", "transmitters", "receivers")
_SCALES = {"amplitude", "root", "power", "db", "loss"}
_REAL, _IMAGINARY = (set(_VOCABULARY[part].split()) for part in ("real", "imaginary"))
_PAIRS = [(_REAL, _IMAGINARY), ({"i"}, {"q"}), ({"r"}, {"i"})]
_DECIBELS = (20, 250)  # where path losses lie
_LEAST_DECIBELS = 0.01  # numbers that are all smaller than this are not in decibels, whatever their label mentions
_LETTER_AXES = {"f": "tones", "t": "draws"}  # as in f1, f2


@dataclass(frozen=True)
class Labels:
    """The labels of a table's ``columns`` of gains and of its ``rows``, and those above the rows' names."""

    columns: Sequence[str] = ()
    rows: Sequence[str] = ()
    corners: Sequence[str] = ()
    titles: Sequence[str] = ()
    written_as_complex: bool = False


def words(label: str) -> list[str]:
    """The words and numbers in a label, in lower case and in the singular.

    >>> words("Re(h_1)"), words("h1Imag"), words("pathlossdB"), words("hr"), words("Users")
    (['re', 'h', '1'], ['h', '1', 'imag'], ['path', 'loss', 'db'], ['h', 'r'], ['user'])
    """
    plain = re.sub(r"[eg]N(ode)?B", " bs ", label[:500]).replace("dB", " db").replace("n-phase", "nphase")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain)
    found: list[str] = []
    for word in re.findall(r"[^\W\d_]+|\d+", spaced.lower()):
        compound = _COMPOUND.fullmatch(word)
        found += filter(None, compound.groups()) if compound and word not in _MEANING else [word]
    return found


def _meanings(label: str) -> set[str]:
    """What the words of a label mean. V1, X1 and n1 only number a column, and h_i is a gain with a subscript."""
    if re.fullmatch(r"[acmnvx][ _.]?\d+|[hg]_[a-z]", label, re.IGNORECASE):
        return {"neutral"}
    if lettered := re.fullmatch(r"([ft])[ _.=]?\d+", label.lower()):
        return {_LETTER_AXES[lettered[1]]}
    squared = {"power"} if re.search(r"(\^|\*\*) ?\{?2|²|(abs_?|\|)2", label) else set()
    return squared | {_MEANING.get(word, "unknown") for word in words(label) if not word.isdigit()}


def names_index(label: str) -> bool:
    """Whether a label heads a column that only numbers or names the rows. pandas writes ``Unnamed: 0``."""
    plain = not re.search(r"\d", label) and _meanings(label) <= {"index", *_AXES}
    return plain or label.startswith(("Unnamed:", "level_"))


def names_remark(label: str) -> bool:
    """Whether a label heads a column of free text."""
    return _meanings(label) == {"remark"}


def names_gains(label: str) -> bool:
    """Whether a label speaks of channel gains, on any scale."""
    return bool(_meanings(label) & {"gain", *_SCALES})


def is_header(labels: list[str]) -> bool:
    """Whether a line that might be a remark labels the columns: all are numbered, or one names gains or users."""
    numbered = len(labels) > 1 and all(re.search(r"\d", label) for label in labels[1:])
    named = any(names_gains(label) or "users" in _meanings(label) for label in labels)
    return numbered or named or mentions_parts(labels) or all(len(label) == 1 for label in labels)


def numbered_order(labels: list[str]) -> list[int]:
    """The order that labels give if they hold each number from 0 or from 1 up once; otherwise the order they are in.

    >>> numbered_order(["h2", "h0", "h1"]), numbered_order(["ue7", "ue3"])
    ([1, 2, 0], [0, 1])
    """
    numbers = []
    for label in labels:
        digits = re.findall(r"\d{1,9}", label)
        number = whole_value(digits[0] if len(digits) == 1 else label)
        numbers.append(-1 if number is None else number)
    places = list(range(len(labels)))
    complete = sorted(numbers) in (places, [place + 1 for place in places])
    return sorted(places, key=numbers.__getitem__) if complete else places


def mentions_parts(labels: list[str]) -> bool:
    """Whether the labels speak of both real and imaginary parts."""
    used = {word for label in set(labels) for word in words(label)}
    return bool(used & _REAL and used & _IMAGINARY)


def part_columns(labels: list[str]) -> list[tuple[int, int]] | None:
    """The (real, imaginary) pairs of columns, or None if each column is a whole gain.

    >>> part_columns(["re_0", "re_1", "im_1", "im_0"])
    [(0, 3), (1, 2)]
    """
    split = [words(label) for label in labels]
    used = {word for own in split for word in own}
    for real, imaginary in _PAIRS:
        if (used & real and used & imaginary) or (imaginary is _IMAGINARY and used & imaginary):
            return _pair(labels, split, real, imaginary)
    return None


def _pair(labels: list[str], split: list[list[str]], real: set[str], imaginary: set[str]) -> list[tuple[int, int]]:
    groups: dict[tuple[str, ...], tuple[list[int], list[int]]] = {}
    for column, own in enumerate(split):
        if bool(real & set(own)) == bool(imaginary & set(own)):
            raise _stray(labels[column], "is labelled as neither a real nor an imaginary part")
        rest = tuple(word for word in own if word not in real | imaginary)
        groups.setdefault(rest, ([], []))[bool(imaginary & set(own))].append(column)
    for reals, imaginaries in groups.values():
        if len(reals) != len(imaginaries):
            alone, lacking = (reals, "imaginary") if len(reals) > len(imaginaries) else (imaginaries, "real")
            raise FileError(f"column {labels[alone[-1]]!r:.40} has no {lacking} column to go with it")
    return sorted(pair for reals, imaginaries in groups.values() for pair in zip(reals, imaginaries, strict=True))


def part_names(variable: str) -> Iterator[tuple[str, str]]:
    """Names that a real and an imaginary part might have, if this variable is one of them.

    >>> ("H_Re[0]", "H_Im[0]") in part_names("H_Im[0]")
    True
    """
    pairs = [(real, imaginary) for reals, others in _PAIRS for real in sorted(reals) for imaginary in sorted(others)]
    for case in (str.lower, str.title, str.upper):
        for real, imaginary in pairs:
            for own in (real, imaginary):
                for found in re.finditer(case(own), variable):
                    before, after = variable[: found.start()], variable[found.end() :]
                    yield before + case(real) + after, before + case(imaginary) + after
        for imaginary, joint in product(sorted(_IMAGINARY), ("_", "")):  # the real part may have the bare name
            if bare := variable.removesuffix(joint + case(imaginary)):
                yield bare, bare + joint + case(imaginary)


def check_alike(labels: list[str], is_complex: list[bool]) -> None:
    """Refuse a column that seems to hold something other than its neighbours do, such as a distance."""
    labels = _numbered(labels)
    stems = [[word for word in words(label) if not word.isdigit()] for label in labels]
    if all(stem == stems[0] for stem in stems):
        return
    numbered = any(re.search(r"\d", label) for label in labels)
    meanings = [_meanings(label) for label in labels]
    model = max(range(len(labels)), key=lambda at: (is_complex[at], "unknown" not in meanings[at]))
    for label, stem, own, known in zip(labels, stems, meanings, is_complex, strict=True):
        if not known and "unknown" in own:
            raise _stray(label, "is not understood as a gain")
        if (numbered and stem != stems[model]) or own & _SCALES != meanings[model] & _SCALES:
            raise _stray(label, f"and {labels[model]!r:.40} seem to hold different things")


def _stray(label: str, fault: str) -> FileError:
    return FileError(
        f"{label!r:.40} {fault}: remove what is not a gain, or head its column 'note' to have it passed over, "
        "and label the gains h0, h1, ... or re0, im0, re1, im1, ..."
    )


def _numbered(labels: Sequence[str]) -> list[str]:
    """The labels, with final letters that run a, b, c turned into numbers."""
    lettered = len(labels) > 1 and all(
        words(label)[-1:] == [ascii_lowercase[at % 26]] for at, label in enumerate(labels)
    )
    return [f"{label[:-1]}{at}" for at, label in enumerate(labels)] if lettered else list(labels)


def axis_names(labels: Labels) -> list[tuple[str | None, str]]:
    """What the rows and the columns of a table are, or None where it does not say, and the label that tells."""
    rows, columns = _counted_axis(labels.rows), _counted_axis(labels.columns)
    corners = [(_MEANING[word], corner) for corner in labels.corners for word in words(corner) if word in _MEANING]
    corner = next((told for told in corners if told[0] in _AXES), (None, ""))
    # In "user,1,2,3" above rows named h1 and h2, the corner names the numbers beside it.
    rows_understood = labels.rows and not any("unknown" in _meanings(label) for label in labels.rows)
    if rows_understood and all(map(str.isdigit, labels.columns)) and corner[0] != rows[0]:
        return [rows, corner]
    return [rows if rows[0] or corner[0] == columns[0] else corner, columns]


def _counted_axis(labels: Sequence[str]) -> tuple[str | None, str]:
    """The axis that every label names and that they count: ``user1_rx0, user1_rx1`` counts receivers, not users."""
    for axis in _AXES:
        if labels and all(axis in _meanings(label) for label in labels):
            numbers = {_number_of(axis, label) for label in labels}
            if len(numbers) > 1 or (len(labels) == 1 and numbers.pop().isdigit()):
                return axis, labels[0]
    return None, ""


def _number_of(axis: str, label: str) -> str:
    """The first number after the axis's word, or the whole label if there is none."""
    after = dropwhile(lambda word: _MEANING.get(word) != axis, words(label))
    return next(filter(str.isdigit, after), label)


def check_axes(labels: Labels, axes: Sequence[str], shape: tuple[int, ...], stated: bool) -> None:
    """Refuse to read a table's rows and columns as ``axes`` if its labels say otherwise, or are not understood."""
    told = axis_names(labels)
    for (axis, label), taken, length, side in zip(told, axes, shape, ("rows", "columns"), strict=True):
        guessed = not stated and axis in _AXES[4:]
        if guessed:  # in an uplink the users transmit, but the table may be of a downlink
            axis = {"transmitters": "users", "receivers": "antennas"}.get(axis or "", axis)
        if axis in _AXES[:4] and axis != taken and (length > 1 or (axis == "users" and max(shape) > 1)):
            users = "rows" if (axis == "users") == (side == "rows") else "columns"
            advice = f'say users="{users}"' + ', or users="rows" if it means otherwise' * guessed
            if {"draws", "tones"} & {name for name, _ in told}:
                one = "[0, :, None]" if told[0][0] in ("draws", "tones") else "[:, 0, None]"
                advice = f'choose one with variable="{one}" and leave users out, or name both axes (see load_draws)'
                if set(names := [name or "users" for name, _ in told]) == {"users", "tones"}:
                    advice = f'say axes="{", ".join(names)}", and leave users out'
            raise FileError(f"{label!r:.40} says that the {side} are {axis}, not {taken}: {advice}")
    unknown = all(_meanings(label) - {"real"} == {"unknown"} and len(words(label)[0]) > 1 for label in labels.columns)
    if unknown and not stated and told[0][0] is None and len(labels.columns) > 1:
        raise FileError(
            f'the label {labels.columns[0]!r:.40} is not understood: say users="rows" if the columns are antennas, '
            'or users="columns" if they are users'
        )


def check_gains(labels: Labels, variable: str, values: np.ndarray, gains: str | None) -> str | None:
    """Refuse real ``values`` whose labels do not fit ``gains``. Return a doubt that does not justify refusing."""
    named = [*_numbered(labels.columns), *filter(names_gains, labels.rows)]
    titles = [title for title in (*labels.corners, *labels.titles) if _describes_gains(title)]
    for label in (*named, variable, *titles):
        fitting = _fitting_gains(_meanings(label), values)
        if fitting is None:
            continue
        if gains is None and fitting != "amplitude":
            raise FileError(f'{label!r:.60} does not name amplitudes: say gains="{fitting}" if that is what they are')
        if gains not in (None, fitting) and "db" in words(_without_levels(label)) and "db" not in gains:
            raise FileError(f'{label!r:.60} is in decibels: say gains="{fitting}"')
        if gains is None and values.size not in values.shape and values.ndim > 1 and values.min() >= 0:
            return f"{label!r:.60} names magnitudes, which have no phases: all were set to 0"
        return None if gains in (None, fitting) else f'{label!r:.60} suggests gains="{fitting}", not "{gains}"'
    if gains is not None:
        return _doubt_about_decibels(values, gains) if "db" in gains else None
    choice = 'say gains="amplitude", "power", "db" or "path-loss-db"'
    one_sign = (values >= 0).all() or (values < 0).all()
    like_decibels = one_sign and _DECIBELS[0] <= abs(values).min() <= abs(values).max() <= _DECIBELS[1]
    for label in (*_numbered(labels.columns), *[variable] * bool(like_decibels)):  # a variable may have any name
        if "unknown" in _meanings(label):
            raise FileError(f"the label {label!r:.60} is not understood: if these numbers are gains, {choice}")
    return f"the numbers are real, and were taken as amplitudes: to be sure, {choice}" if one_sign else None


def _doubt_about_decibels(values: np.ndarray, gains: str) -> str | None:
    if 0 < abs(values).max() < _LEAST_DECIBELS:
        return f'the numbers are all near 0 dB: if they are ratios, say gains="power", not "{gains}"'
    other, levels = ("path-loss-db", values) if gains == "db" else ("db", -values)
    if levels.min() >= _DECIBELS[0]:
        return f'with gains="{gains}", every channel amplifies by {levels.min():.0f} dB or more: is it "{other}"?'
    return None


def _without_levels(label: str) -> str:
    """The label without a level that only describes the experiment, such as a noise figure of 5 dB."""
    return re.sub(r"\d\s*dB", "", label)


def _describes_gains(title: str) -> bool:
    """A title may also mention a transmit power, or a level in decibels."""
    meanings = _meanings(_without_levels(title))
    return bool(meanings & {"amplitude", "db", "loss"}) or {"power", "gain"} <= meanings


def _fitting_gains(meanings: set[str], values: np.ndarray) -> str | None:
    """The value of ``gains`` that a label suggests. Authors give a path loss either sign, or leave it as a ratio."""
    ratios = "db" not in meanings and (values >= 0).all()
    if not ratios and abs(values).max() < _LEAST_DECIBELS:
        return None
    if "root" in meanings and ratios:
        return "amplitude"
    if "loss" in meanings and ("amplitude" not in meanings or not ratios):
        return "power" if ratios and values.max() < 1 else "path-loss-db" if values.mean() > 0 else "db"
    if meanings & {"db", "power"}:
        return "power" if ratios else "db"
    return "amplitude" if "amplitude" in meanings else None
