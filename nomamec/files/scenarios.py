"""Scenario files, in TOML or JSON."""

import dataclasses
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from ..model import units, validation
from ..model.scenario import CLOUD_FIELDS, DURATION_FIELDS, Scenario
from .atomic import write_atomically
from .channels import counted, load_channels, log
from .documents import check_keys, read_document
from .numerals import parse_number
from .quantities import doubt_about, parse_quantity
from .reading import MAX_TEXT_BYTES, FileError, FilePath, as_path, naming

FIELDS = [field.name for field in dataclasses.fields(Scenario)]
REQUIRED = ["channels", "bandwidth", "block_duration", "offload_duration", "task_bits", "cycles_per_bit", "capacitance"]
IN_DECIBELS = {"noise_dbm_per_hz": "noise_power", "noise_power_dbm": "noise_power", "max_power_dbm": "max_power"}
CHANNEL_SUFFIXES = (".mat", ".npy", ".npz", ".h5", ".hdf5", ".csv", ".tsv", ".xlsx")
CHANNEL_OPTIONS = ("variable", "users", "gains", "imag", "axes")
NEWEST_VERSION = 2


def load_scenario(path: FilePath, **overrides: Any) -> Scenario:
    """Read a TOML or JSON file whose keys are the fields of :class:`Scenario`. Any of them may be overridden.

    ``channels`` is a matrix, or names a file relative to this one. A quantity may be text with its unit, such as
    ``"2 MHz"`` or ``"23 dBm"``, and the noise may be given as ``noise_dbm_per_hz``. A value in the file that is far
    from any real use is logged to ``nomamec.files`` at the level WARNING.

    >>> import pathlib, tempfile
    >>> from nomamec import example_scenario
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_scenario(pathlib.Path(folder, "cell.toml"), example_scenario())
    ...     load_scenario(pathlib.Path(folder, "cell.toml"), binary=True)
    <Scenario: 3 users (3 binary), 2 antennas>
    """
    path = as_path(path)
    known = [*FIELDS, *IN_DECIBELS]
    check_keys(overrides, known, ())
    with naming(path):
        if path.suffix.lower() in CHANNEL_SUFFIXES:
            raise FileError(
                f'this is a file of channels, not a scenario. Write a TOML file with channels = "{path.name}", '
                f"noise_power, {', '.join(REQUIRED[1:])}"
            )
        fields = read_document(path, newest=NEWEST_VERSION)
        _check_layout(fields)
        replaced = {IN_DECIBELS.get(key, key) for key in overrides}
        fields = {key: value for key, value in fields.items() if IN_DECIBELS.get(key, key) not in replaced}
        check_keys(fields | overrides, [*known, "format_version"], REQUIRED)
        for key, value in fields.items():
            if key not in ("channels", "binary"):
                fields[key] = _numbers(key, value)
                if doubt := doubt_about(key, fields[key]):
                    log.warning("%s: %s", path, doubt)
        for key, value in overrides.items():
            if key not in ("channels", "binary"):
                overrides[key] = _without_units(key, value)
        if "channels" in fields:
            fields["channels"] = _channels(fields["channels"], path)
        return Scenario(**_in_watts(fields | overrides))


def save_scenario(path: FilePath, scenario: Scenario) -> None:
    """Write a scenario, channels included, as .toml or .json. It loads again exactly; an earlier file is replaced.

    >>> import pathlib, tempfile
    >>> from nomamec import example_scenario
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_scenario(pathlib.Path(folder, "cell.json"), example_scenario())
    ...     load_scenario(pathlib.Path(folder, "cell.json")) == example_scenario()
    True
    """
    path = as_path(path)
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario must be a Scenario, not {type(scenario).__name__}")
    if path.suffix.lower() not in (".toml", ".json"):
        raise ValueError(f"{path}: a scenario is saved as .toml or .json")
    no_limit = "inf" if path.suffix.lower() == ".toml" else "null"
    values = {"format_version": str(_version_needed(scenario))}
    for name in list(scenario.stored_fields())[1:]:
        value = np.asarray(getattr(scenario, name))
        shared = value.flat[0] if (value == value.flat[0]).all() and name not in DURATION_FIELDS else value
        values[name] = json.dumps(shared.tolist()).replace("Infinity", no_limit)
    real, imag = (
        "[\n" + ",\n".join(f"    {row}" for row in part.tolist()) + "\n  ]"
        for part in (scenario.channels.real, scenario.channels.imag)
    )
    if path.suffix.lower() == ".toml":
        text = "".join(f"{name} = {value}\n" for name, value in values.items())
        text += f"channels.real = {real}\nchannels.imag = {imag}\n"
    else:
        text = "".join(f'  "{name}": {value},\n' for name, value in values.items())
        text = f'{{\n{text}  "channels": {{"real": {real}, "imag": {imag}}}\n}}\n'
    if len(text) > MAX_TEXT_BYTES:
        raise ValueError(
            f"{path}: {scenario.channels.size:,} channel gains are too many for a scenario file. Save them with "
            'numpy.save, and write channels = { file = "h.npy", axes = "users, tones, antennas" }'
        )
    write_atomically(path, text)


def _version_needed(scenario: Scenario) -> int:
    """The oldest format that holds the scenario, so that as many installations as possible can read the file."""
    parallel = scenario.parallel or np.ndim(scenario.block_duration)
    return 2 if parallel or any(getattr(scenario, name) for name in CLOUD_FIELDS) else 1


def _check_layout(fields: dict[str, Any]) -> None:
    if "schedule" in fields:
        raise FileError("this is a plan, not a scenario: read it with load_plan")
    for table, inner in fields.items():
        for key in inner if isinstance(inner, dict) else ():
            if key in FIELDS or key in IN_DECIBELS:
                raise FileError(f"{key} is inside {table!r:.60}: move it to the top level, above any [table] line")


def _numbers(key: str, value: Any, whose: str = "") -> Any:
    """The value in the key's own unit. NumPy would read true as 1, and could not say which entry is text."""
    if isinstance(value, list) and not whose:
        return [_numbers(key, item, f" of user {user}") for user, item in enumerate(value)]
    if isinstance(value, str):
        return parse_quantity(key, value, whose)
    if not _is_number(value) and not (value is None and key.startswith(("max_", "edge_", "backhaul_bits"))):
        raise FileError(f"{key}{whose} must be a number, not {value!r:.60}")
    return value


def _without_units(key: str, value: Any, whose: str = "") -> Any:
    """An argument with any text converted to the key's own unit. :class:`Scenario` checks the rest."""
    if isinstance(value, list | tuple) and not whose:
        return [_without_units(key, item, f" of user {user}") for user, item in enumerate(value)]
    return parse_quantity(key, value, whose) if isinstance(value, str) else value


def _is_number(item: Any) -> bool:
    return type(item) is float or (type(item) is int and abs(item) < 1e308)


def _in_watts(fields: dict[str, Any]) -> dict[str, Any]:
    for key, field in IN_DECIBELS.items():
        if key not in fields:
            continue
        rivals = [other for other in fields if IN_DECIBELS.get(other, other) == field]
        if len(rivals) > 1:
            raise FileError(f"{' and '.join(rivals)} say the same thing: keep one")
        level = np.array(fields.pop(key), dtype=object)
        level[np.equal(level, None)] = math.inf  # type: ignore[call-overload]
        with np.errstate(over="ignore"):
            fields[field] = units.dbm_to_watts(level)
        if key == "noise_dbm_per_hz":
            fields[field] = fields[field] * validation.number("bandwidth", fields["bandwidth"], "positive")
    return fields


def _channels(entry: Any, path: Path) -> np.ndarray:
    if isinstance(entry, str):
        entry = {"file": entry}
    if isinstance(entry, dict) and ("file" in entry or not {"real", "imag"} & set(entry)):
        check_keys(entry, ["file", *CHANNEL_OPTIONS], ["file"], " in channels")
        if not isinstance(entry["file"], str):
            raise FileError(f"the file of channels must be a name in quotes, not {entry['file']!r:.60}")
        if not entry["file"].isprintable() and (typed := json.dumps(entry["file"], ensure_ascii=False)).count("\\"):
            raise FileError(f"a backslash starts an escape: write the file as {typed.replace(chr(92), '/')}")
        file = path.parent / as_path(entry["file"].replace("\\", "/"))
        try:
            return load_channels(file, **{key: entry.get(key) for key in CHANNEL_OPTIONS})
        except FileNotFoundError:
            raise FileError(
                f"channels names {file}, which does not exist (names start from this file's folder)"
            ) from None
    if isinstance(entry, dict):
        check_keys(entry, ["real", "imag"], ["real", "imag"], " in channels")
        matrix, imag = _matrix("channels.real", entry["real"]), _matrix("channels.imag", entry["imag"])
        if matrix.shape != imag.shape or matrix.imag.any() or imag.imag.any():
            raise FileError("channels.real and channels.imag must be real matrices of the same shape")
        matrix.imag = imag.real
    else:
        matrix = _matrix("channels", entry)
    counts = counted(len(matrix), "user"), counted(matrix.shape[-1], "antenna")
    tones = f" on {counted(matrix.shape[1], 'tone')}" if matrix.ndim == 3 else ""
    log.info("Read %s (rows) and %s (columns)%s from %s", *counts, tones, path)
    return matrix


def _matrix(key: str, rows: Any) -> np.ndarray:
    if not isinstance(rows, list) or not rows or not all(isinstance(row, list) for row in rows):
        raise FileError(f'{key} must be a file name or one list for each user, as in [[1, "1-2j"], [0.5, 0]]')
    if rows[0] and isinstance(rows[0][0], list) and "tone" not in key:  # a list for each tone
        validation.check_size(len(rows), len(rows[0][0]), len(rows[0]))
        for user, row in enumerate(rows):
            if len(row) != len(rows[0]):
                raise FileError(f"{key} has {counted(len(row), 'tone')} for user {user}, but {len(rows[0])} for user 0")
        tones = [_matrix(f"{key} (tone {tone})", list(part)) for tone, part in enumerate(zip(*rows, strict=True))]
        if len({tone.shape for tone in tones}) > 1:
            raise FileError(f"{key} must have the same number of antennas on every tone")
        return np.stack(tones, axis=1)
    validation.check_size(len(rows), len(rows[0]))
    matrix = np.empty((len(rows), len(rows[0])), complex)
    for user, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise FileError(f"{key} has {counted(len(row), 'gain')} for user {user}, but {len(rows[0])} for user 0")
        for antenna, item in enumerate(row):
            number = parse_number(item) if isinstance(item, str) and "," not in item else item
            if not (_is_number(number) or isinstance(number, complex)):
                raise FileError(f"{key} of user {user}, antenna {antenna} must be a number, not {item!r:.60}")
            matrix[user, antenna] = number
    return matrix
