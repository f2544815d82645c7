"""Keep a sweep's finished work in a file that only ever grows, one line of JSON at a time."""

import json
import os
import sys
import warnings
from typing import Any

from ...algorithms.methods import METHODS
from ...files.reading import FilePath, as_path
from ...model.version import __version__
from .digest import digest
from .trial import Outcome, Solver

FORMAT, FORMAT_VERSION = "nomamec sweep checkpoint", 1
# Digests of functions differ between versions of Python, so they are compared only within one.
SOFTWARE = f"nomamec {__version__} on Python {sys.version_info.major}.{sys.version_info.minor}"
# Files of nomamec 0.1 hold these two digests of code in place of the preset's values.
_CODE_DIGESTS = ("nomamec's own code", "the presets")
PRESET_VALUES = "the preset's values"
Key = tuple[Any, int, str]  # x, draw and method


class Checkpoint:
    """The first line holds a digest of each setting. Each later line holds one draw at one value.

    A line also identifies its settings, value and methods. So a sweep may gain draws, values or methods, and still
    never reads the result of another sweep.
    """

    def __init__(
        self, path: FilePath, settings: dict[str, Any], values: dict[Any, Any], solvers: dict[str, Solver]
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise ValueError(f"checkpoint must be the name of a file, not {path!r:.60}")
        self.path = as_path(path)
        if self.path.exists() and not self.path.is_file():
            raise ValueError(f"checkpoint must be the name of a file, but {path} is a folder or a device")
        self.settings = {name: digest(settings[name]) for name in sorted(settings)}
        self.values = {x: digest([x, value]) for x, value in values.items()}
        self.methods = {
            label: solver if isinstance(solver, str) else digest(solver) for label, solver in solvers.items()
        }

    def resume(self) -> dict[Key, Outcome]:
        """Start the file, or return what it already holds. A file from another sweep is refused and left alone."""
        if not self.path.exists() or not self.path.stat().st_size:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._append(json.dumps({"format": FORMAT, "version": FORMAT_VERSION, "settings": self.settings}))
        xs = {value: x for x, value in self.values.items()}
        finished, other_versions = {}, set()
        with self.path.open("rb") as stream:
            self.stamp = digest(self._checked_settings(stream.readline(100_000)))
            for line in stream:
                try:
                    stamp, value, draw, entries = json.loads(line)
                    outcomes = [(label, method.partition("; "), Outcome(*kept)) for label, method, *kept in entries]
                except (ValueError, TypeError, AttributeError):
                    continue  # cut short by a kill, so that draw is solved again
                for label, (method, _, software), outcome in outcomes if stamp == self.stamp else ():
                    self._check_method(label, method, software)
                    if value in xs and label in self.methods:
                        finished[xs[value], draw, label] = outcome
                        other_versions |= {software or "nomamec 0.1"} - {SOFTWARE}
        if other_versions:
            warnings.warn(
                f"{self.path} holds rows that another version made ({', '.join(sorted(other_versions))}). They are "
                "kept, and your own functions are taken to be unchanged. To solve them again, choose another file",
                stacklevel=3,
            )
        return finished

    def record(self, x: Any, draw: int, outcomes: dict[str, Outcome]) -> None:
        """Keep these outcomes. Failures are left out, so that they are tried again: their cause may have passed."""
        entries = [
            [label, f"{self.methods[label]}; {SOFTWARE}", *outcome]
            for label, outcome in outcomes.items()
            if outcome.status != "failed"
        ]
        if entries:
            self._append("\n" + json.dumps([self.stamp, self.values[x], draw, entries]))

    def _append(self, text: str) -> None:
        # A record starts with its line break, so it never joins one that was cut short.
        with self.path.open("ab") as stream:
            stream.write(text.encode())

    def _checked_settings(self, line: bytes) -> dict[str, str]:
        try:
            header = json.loads(line)
            kind, version, stored = header["format"], header["version"], dict(header["settings"])
        except (ValueError, TypeError, KeyError):
            kind = None
        if kind != FORMAT:
            raise ValueError(f"{self.path} exists and is not a sweep's checkpoint: choose another file")
        if version != FORMAT_VERSION:
            raise self._refusal(f"format version {version!r}, and this nomamec reads version {FORMAT_VERSION}")
        comparable = {name: value for name, value in stored.items() if name not in _CODE_DIGESTS}
        comparable.setdefault(PRESET_VALUES, self.settings[PRESET_VALUES])
        if changed := [name for name in comparable | self.settings if comparable.get(name) != self.settings.get(name)]:
            raise self._refusal(f"other settings ({', '.join(changed)})")
        return stored

    def _check_method(self, label: str, stored: str, software: str) -> None:
        present = self.methods.get(label, stored)
        if not software:  # nomamec 0.1 did not record a built-in method's name, which is normally its label
            stored = label if label in METHODS and present in METHODS else present
        if present != stored and (software == SOFTWARE or present in METHODS or stored in METHODS):
            raise self._refusal(f"another version of the method {label!r}, or of something that it uses")

    def _refusal(self, cause: str) -> ValueError:
        return ValueError(f"{self.path} was made with {cause}: choose another checkpoint file, or delete this one")
