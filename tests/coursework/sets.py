"""Make course folders, and run their notebooks in this process."""

import importlib.util
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import nbformat

from nomamec.coursework import CheckFailed, exercises
from nomamec.coursework.judging import CHECKERS

COURSE = Path(__file__).parents[2] / "book" / "coursework"

with mock.patch.object(sys, "path", [str(COURSE), *sys.path]):
    make_course, variants = map(importlib.import_module, ("make_course", "variants"))

SETS = list(make_course.SETS)


def cells(course, name, stage="source"):
    return nbformat.read(course / stage / name / f"{name}.ipynb", as_version=4).cells


def role(cell):
    return cell.metadata.get("nbgrader", {})


def answers(course, name):
    """The model answers that are code, by the name that each defines."""
    code = [cell for cell in cells(course, name) if cell.cell_type == "code" and role(cell).get("solution")]
    return {cell.id.removeprefix("answer-"): cell.source for cell in code}


@contextmanager
def opened(course, name):
    """A namespace in which the set-up cell has run. The set's checkers are forgotten afterwards."""
    exercises()
    with mock.patch.dict(CHECKERS):
        spec = importlib.util.spec_from_file_location("course", course / "source" / name / "course.py")
        module = sys.modules["course"] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
            space = {"STUDENT_ID": "ab123"}
            exec(next(cell.source for cell in cells(course, name) if cell.id == "set-up"), space)
            yield space
        finally:
            del sys.modules["course"]


def verdicts(course, name, submitted):
    """Run the hidden test of each of these answers: None if it passes, or its hint."""
    tests, found = {cell.id: cell.source for cell in cells(course, name)}, {}
    with opened(course, name) as space:
        for answer, source in submitted.items():
            exec(source, space)
            try:
                found[answer] = exec(tests[f"mark-{answer}"].split("### BEGIN HIDDEN TESTS")[1], space)
            except CheckFailed as failure:
                found[answer] = str(failure)
    return found
