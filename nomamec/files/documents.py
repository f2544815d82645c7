"""TOML and JSON documents: reading, format versions, and keys that are misspelt or missing."""

import json
import re
import tomllib
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from .reading import MAX_TEXT_BYTES, FileError, read_text
from .slips import explain

FORMAT_VERSION = 1
_DOTTED_KEY = re.compile(r"""^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){20}""", re.MULTILINE)


def read_document(path: Path, limit: int = MAX_TEXT_BYTES, newest: int = FORMAT_VERSION) -> dict[str, Any]:
    """The keys of a TOML or JSON file, without ``format_version``, which may be absent or from 1 to ``newest``."""
    text = read_text(path, limit)
    if path.suffix.lower() in (".yaml", ".yml") and not text.lstrip().startswith("{"):
        raise FileError("it is YAML, which is not read: write it as TOML, with key = value for each key: value")
    document = parse_document(text, is_json=path.suffix.lower() == ".json" or text.lstrip().startswith("{"))
    if not isinstance(document, dict):
        raise FileError("it must hold one object of keys and values, in { }")
    version = document.pop("format_version", FORMAT_VERSION)
    if isinstance(version, bool) or version not in range(1, newest + 1):
        advice = ": upgrade nomamec" if isinstance(version, int) and version > newest else ""
        advice = ", written without quotes" if isinstance(version, str) else advice
        known = "version 1" if newest == 1 else f"versions 1 to {newest}"
        raise FileError(f"format_version is {version!r:.20}, but this nomamec reads {known}{advice}")
    return document


def parse_document(text: str, is_json: bool) -> Any:
    """The value of a JSON or TOML text."""
    try:
        if not is_json and _DOTTED_KEY.search(text):  # tomllib needs memory quadratic in the number of dots
            raise RecursionError
        return json.loads(text, object_pairs_hook=_without_repeats) if is_json else tomllib.loads(text)
    except (json.JSONDecodeError, tomllib.TOMLDecodeError) as error:
        raise FileError(
            f"not valid {'JSON' if is_json else 'TOML'}: {error}{explain(text, str(error), is_json)}"
        ) from None
    except RecursionError:
        raise FileError("its lists or tables are nested too deeply") from None


def check_keys(table: dict[str, Any], known: Collection[str], required: Collection[str], where: str = "") -> None:
    """Refuse a key that is unknown, suggesting the nearest, and then any that are missing."""
    for key in table:
        if key not in known:
            plain = key.lower().strip()[:60]
            close = get_close_matches(plain, known, n=1) or [name for name in known if plain in name.split("_")]
            advice = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
            raise FileError(f"unknown key {key!r:.60}{where}: {advice}")
    missing = [key for key in required if key not in table]
    if missing:
        raise FileError(f"{', '.join(missing)} {'is' if len(missing) == 1 else 'are'} missing{where}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise FileError(f"the key {key!r:.60} appears twice")
        table[key] = value
    return table
