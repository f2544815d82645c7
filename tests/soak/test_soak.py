"""A small slice of the soak, and that the soak notices a bad answer. ``make soak`` runs all of it."""

import json

import pytest

import nomamec as nm

from . import checking
from .__main__ import main
from .families import FAMILIES


def totals(path, *arguments):
    status = main(["--jobs", "1", "--output", str(path), *arguments])
    return status, json.loads(path.read_text(encoding="utf-8"))["families"]


def test_a_slice_of_every_family_has_no_failure(tmp_path):
    status, found = totals(tmp_path / "soak.json", "--count", "400")
    assert status == 0
    for family, (_, share) in FAMILIES.items():
        assert found[family]["count"] == 2 * share and not found[family]["failures"]
        assert found[family]["outcomes"]["solved"] and found[family]["largest_gap"] <= 1e-6


@pytest.mark.parametrize(
    ("changes", "reason"),
    [({"energy": 0.0}, "failed: VerificationError"), ({"lower_bound": 0.0}, "failed: gap 1.0")],
)
def test_a_false_or_unproven_plan_fails_the_soak(changes, reason, monkeypatch, tmp_path):
    monkeypatch.setattr(checking, "solve", lambda scenario, method: nm.solve(scenario, method).replace(**changes))
    status, found = totals(tmp_path / "soak.json", "--kind", "ordinary", "--count", "1")
    assert status == 1 and found["ordinary"]["failures"]["0"].startswith(reason)


def test_an_interrupted_soak_resumes_where_it_stopped(monkeypatch, tmp_path):
    solved = []

    def solve(scenario, method):
        if method == "exact":
            solved.append(scenario)
            if len(solved) == 4:
                raise KeyboardInterrupt
        return nm.solve(scenario, method)

    monkeypatch.setattr(checking, "solve", solve)
    arguments = (tmp_path / "soak.json", "--kind", "iot", "--count", "6")
    status, found = totals(*arguments)
    assert (status, found["iot"]["count"]) == (130, 3)
    status, found = totals(*arguments)
    assert (status, found["iot"]["count"], len(solved), len(set(solved))) == (0, 6, 7, 6)


def test_another_file_is_not_overwritten(tmp_path):
    (path := tmp_path / "notes.json").write_text("[1]", encoding="utf-8")
    with pytest.raises(SystemExit, match="choose another --output"):
        totals(path)
    assert path.read_text(encoding="utf-8") == "[1]"


def test_an_empty_soak_cannot_pass():
    with pytest.raises(SystemExit, match="2"):
        main(["--count", "0"])
