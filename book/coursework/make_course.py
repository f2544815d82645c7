"""Make a course folder for nbgrader: the published problem sets, or a private variant of them with an exam.

The notebooks under source/ hold the model answers, so they are the key to the sets. exam/key.md is the exam's key.
"""

import argparse
import ast
import getpass
import json
import re
import shutil
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import jinja2
import nbformat
import numpy as np

import variants

HERE = Path(__file__).parent
TEMPLATES = jinja2.Environment(
    "<%", "%>", "<<", ">>", "<#", "#>", trim_blocks=True, undefined=jinja2.StrictUndefined,
    loader=jinja2.FileSystemLoader(HERE / "templates"),
)  # fmt: skip
SETS = tomllib.loads((HERE / "templates/questions.toml").read_text(encoding="utf-8"))
ASKED = 3  # pen questions in a set
# A kind of cell in a template: whether it is code, and nbgrader's grade, solution and locked.
KINDS = {
    "text": (False, False, False, True),
    "written": (False, True, True, False),
    "code": (True, False, False, True),
    "answer": (True, False, True, False),
    "test": (True, True, False, True),
}


def choices(name):
    """The values of each number of a set's pen questions, from its first value, last value and step."""
    ranges = SETS[name]["numbers"].items()
    return {number: _values(*numbers) for number, numbers in ranges}


def _values(first, last, step):
    return [round(first + index * step, 6) for index in range(round((last - first) / step) + 1)]


def pen_questions(name, law):
    """A set's questions in this energy law. Each one's working has only the lines that its key needs."""
    questions = []
    for question in SETS[name]["questions"]:
        code = "\n".join([SETS[name]["shared"], question.get("working", ""), question["key"]])
        for word in ("energy", "slope", "inverse"):
            code = code.replace(word.upper(), law[word])
        *lines, key = filter(None, code.splitlines())
        needed, working = _names(key, ast.Load), ""
        for line in reversed(lines):
            if needed & _names(line, ast.Store):
                needed, working = needed - _names(line, ast.Store) | _names(line, ast.Load), f"{line}\n{working}"
        questions.append(question | {"working": working, "key": key})
    return questions


def _names(code, use):
    return {node.id for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name) and isinstance(node.ctx, use)}


def evaluate(question, numbers):
    space = {"np": np, "n": SimpleNamespace(**numbers)}
    exec(question["working"], space)
    return eval(question["key"], space)


def private_order(secret, name):
    """The questions that are not published, shuffled: the set takes the first few, and the exam the others."""
    unpublished = range(ASKED, len(SETS[name]["questions"]))
    return variants.generator(secret, name).sample(unpublished, len(unpublished))


def to_notebook(text):
    """A line "%%% KIND [ID [MARKS]]" starts a cell. A cell of the kind "free" is code that nbgrader leaves alone."""
    pieces, cells = re.split(r"^%%% (.*)\n", text, flags=re.MULTILINE)[1:], []
    for heading, source in zip(pieces[::2], pieces[1::2], strict=True):
        kind, *details = heading.split()
        is_code, grade, solution, locked = KINDS.get(kind, KINDS["code"])
        new_cell = nbformat.v4.new_code_cell if is_code else nbformat.v4.new_markdown_cell
        cell = new_cell(source.strip(), id=details[0] if details else f"text-{len(cells)}")
        if kind != "free":
            role = {"grade": grade, "solution": solution, "locked": locked, "task": False}
            role |= {"points": int(details[1])} if grade else {}
            cell.metadata["nbgrader"] = role | {"grade_id": cell.id, "schema_version": 3}
        cells.append(cell)
    kernel = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def write_sets(folder, secret=None):
    settings = variants.draw_settings(variants.generator(secret, "sets")) if secret else variants.PUBLISHED
    words, earlier = variants.wording(settings), {}
    for name in SETS:
        questions = pen_questions(name, words["law"])
        asked = [questions[index] for index in (private_order(secret, name) if secret else range(ASKED))[:ASKED]]
        template = TEMPLATES.get_template(f"{name}.jinja")
        notebook = to_notebook(template.render(words, questions=asked, setting=SETS[name]["setting"]))
        target = folder / "source" / name
        target.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, target / f"{name}.ipynb")
        if not (target / "course.py").exists():  # in the repository it is a link
            shutil.copy(HERE / "course.py", target)
        salt = f"-{variants.generator(secret, 'numbers').getrandbits(32):08x}" if secret else ""
        entries = settings | {"name": name + salt, "numbers": choices(name)}
        lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        _write(target / "settings.json", f"{{\n{lines}\n}}\n")
        if name in list(SETS)[2:]:  # the second set needs nothing from the first
            _write(target / "earlier.py", _earlier_steps(earlier))
        for cell in notebook.cells:
            if cell.id.startswith("answer-") and cell.source.startswith("def "):
                earlier[cell.id.removeprefix("answer-")] = re.sub(r"\n *### \w+ SOLUTION", "", cell.source)


def _earlier_steps(steps):
    opening = '"""The model answers of the earlier problem sets, which later steps are handed."""\n\nimport numpy as np'
    listed = "".join(f"    {name},\n" for name in steps)
    return "\n\n\n".join([opening, *steps.values(), f"STEPS = [\n{listed}]\n"])


def write_exam(folder, secret):
    """An exam on paper, with the questions that the private sets leave out and an energy law of its own."""
    rng = variants.generator(secret, "exam")
    law, parts = variants.wording(variants.draw_settings(rng))["law"], []
    for name in SETS:
        numbers = {number: rng.choice(values) for number, values in choices(name).items()}
        questions = [pen_questions(name, law)[index] for index in private_order(secret, name)[ASKED:]]
        questions = [question | {"value": evaluate(question, numbers)} for question in questions]
        parts.append({"setting": SETS[name]["setting"], "numbers": numbers, "questions": questions})
    (folder / "exam").mkdir()
    for file, key in (("exam.md", False), ("key.md", True)):
        _write(folder / "exam" / file, TEMPLATES.get_template("exam.jinja").render(law=law, parts=parts, key=key))


def _write(path, text):
    path.write_text(text, encoding="utf-8")


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder, outside the repository")
    parser.add_argument("--private", action="store_true", help="ask for a secret, or read it from standard input")
    parser.add_argument("--refresh", action="store_true", help="overwrite the published sets in an existing folder")
    options = parser.parse_args(arguments)
    folder, secret = options.folder, None
    if options.refresh:
        if options.private or folder.resolve() != HERE.resolve():
            parser.error("--refresh is only for the published sets in book/coursework")
        return write_sets(folder)
    if folder.exists():
        parser.error(f"{folder} exists already: name a new folder")
    if options.private:
        if folder.resolve().is_relative_to(HERE.resolve().parents[1]):
            parser.error(f"{folder} is inside the repository, from where the key could be published")
        secret = (getpass.getpass("Secret: ") if sys.stdin.isatty() else sys.stdin.readline()).strip()
        if len(secret) < 12:
            parser.error("the secret must have at least 12 characters, or students could try them all")
    write_sets(folder, secret)
    for name in ("nbgrader_config.py", ".gitignore"):
        shutil.copy(HERE / name, folder)
    if secret:
        write_exam(folder, secret)
    print(f"The course is in {folder}. Keep source/{' and exam/' if secret else ''} to yourself.")


if __name__ == "__main__":
    main()
