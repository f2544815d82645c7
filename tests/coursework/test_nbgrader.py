"""Every set through nbgrader itself: a fault in one answer costs that answer's marks and no others."""

import csv
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from tests.coursework.sets import SETS, answers, cells, make_course, opened, role

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only on Linux has an answer a process of its own")
Gradebook = pytest.importorskip("nbgrader.api").Gradebook
BEGIN = "### BEGIN SOLUTION"
NOISE = "import os, sys, warnings; print(1); print(2, file=sys.stderr); os.write(2, b'3'); warnings.warn('harmless')"
STUBBORN = "while True:\n        try: __import__('time').sleep(9)\n        except BaseException: pass"


def nbgrader(folder, *arguments):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])  # nbgrader runs alembic by name
    command = [sys.executable, "-m", "nbgrader", *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def submissions(course, name):
    """For each student, the answers handed in, and the names of those that should lose their marks."""
    model = answers(course, name)
    pens, steps = list(model)[:3], list(model)[3:]

    def typed(student):
        with opened(course, name) as space:
            space["given"] = space["course"].my_numbers(student)
            exec("\n".join(model.values()), space)
        return model | {pen: f"{pen} = {space[pen]:.4g}" for pen in pens} | {"student-id": f"STUDENT_ID = {student!r}"}

    def starting(step, code):
        return {step: model[step].replace(BEGIN, code)}

    noisy = {answer: f"{NOISE}\n" + text.replace(BEGIN, NOISE) for answer, text in model.items()}
    # The first step never returns, even when interrupted, and its limit is shortened. The second is slow but right.
    slow = starting(steps[0], STUBBORN) | starting(steps[1], "__import__('time').sleep(0.05)")
    slow = {step: f"course.SECONDS = {limit}\n{slow[step]}" for step, limit in zip(steps, (0.2, 60), strict=False)}
    partly = starting(steps[0], "return 1.0") | starting(steps[-1], "import nomamec; nomamec.example_scenario()")
    partly |= {pens[1]: model[pens[1]] + f"\n{pens[1]} *= 1.01"}
    mistyped = {"student-id": "STUDENT_ID = mistyped", pens[0]: f"{pens[0]} = '7 J'", pens[1]: f"{pens[1]} = 7 J"}
    mistyped |= {steps[0]: f"{steps[0]} = course = 'text'"} | starting(steps[-1], "__import__('os')._exit(1)")
    return {
        "right": (typed("right"), []),
        "noisy": (noisy, []),
        "slow": (model | slow, steps[:1]),
        "partly": (model | partly, [pens[1], steps[0], steps[-1]]),
        "mistyped": (typed("mistyped") | mistyped, [*pens[:2], steps[0], steps[-1]]),
        "empty": ({}, list(model)),
    }


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    course, lost = tmp_path_factory.mktemp("nbgrader") / "course", {}
    make_course.main([str(course)])
    nbgrader(course, "generate_assignment", "*")
    for name in SETS:
        for student, (work, faulty) in submissions(course, name).items():
            lost[name, student] = faulty
            notebook = nbformat.read(course / "release" / name / f"{name}.ipynb", as_version=4)
            for cell in notebook.cells:
                cell.source = work.get(cell.id.removeprefix("answer-"), cell.source)
                if student == "partly" and cell.id.startswith("mark-"):
                    cell.source = "pass"  # nbgrader puts the tests back
            (course / "submitted" / student / name).mkdir(parents=True)
            nbformat.write(notebook, course / "submitted" / student / name / f"{name}.ipynb")
    nbgrader(course, "autograde", "*")
    return course, lost


@pytest.mark.parametrize("name", SETS)
def test_a_release_holds_no_answer_of_its_own_set(marked, name):
    course, _ = marked
    release = cells(course, name, "release")
    files = [path.read_text(encoding="utf-8") for path in (course / "release" / name).glob("*.py")]
    shown = "\n".join([cell.source for cell in release] + files)
    for cell in cells(course, name):
        for secret in re.findall(r"### BEGIN.*?\n(.*?)### END", cell.source, re.DOTALL):
            assert secret.strip() not in shown
        assert cell.id != "answer-written" or cell.source[:80] not in shown
    assert files and not any(cell.get("outputs") for cell in release)


@pytest.mark.parametrize("student", ["right", "noisy", "slow", "partly", "mistyped", "empty"])
@pytest.mark.parametrize("name", SETS)
def test_only_the_faulty_answers_lose_marks(marked, name, student):
    course, lost = marked
    tests = {cell.id: role(cell)["points"] for cell in cells(course, name) if cell.id.startswith("mark-")}
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "offloading") as book:
        scores = {test: book.find_grade(test, name, name, student).score for test in tests}
    assert scores == tests | {f"mark-{answer}": 0 for answer in lost[name, student]}


def test_feedback_and_export(marked):
    course, name = marked[0], SETS[0]
    nbgrader(course, "generate_feedback", name, "--student", "partly")
    feedback = (course / "feedback" / "partly" / name / f"{name}.html").read_text(encoding="utf-8")
    assert "but was handed in by" in feedback and "Write this yourself" in feedback
    nbgrader(course, "export")
    with open(course / "grades.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["student_id"] == "right"]
    assert [(float(row["score"]), float(row["max_score"])) for row in rows] == [(15, 20)] * 4  # 5 need a reader
