"""A private variant follows its secret, accepts its own key, and gives the published answers nothing."""

import io
import json
import re

import pytest

from tests.coursework.sets import COURSE, SETS, answers, make_course, variants, verdicts

SECRETS = [f"a secret for the tests, {number}" for number in (0, 6, 10)]


def make(folder, secret):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sys.stdin", io.StringIO(secret))
        make_course.main([str(folder), "--private"])
    return folder


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module", params=SECRETS, ids=range(len(SECRETS)))
def private(request, tmp_path_factory):
    return make(tmp_path_factory.mktemp("private") / "course", request.param)


def test_these_secrets_reach_every_choice():
    drawn = [variants.draw_settings(variants.generator(secret, "sets")) for secret in SECRETS]
    tables = {"law": variants.LAWS, "limit": variants.LIMITS, "delay": variants.DELAYS, "matrix": variants.ELLIPSOIDS}
    for name, table in tables.items():
        assert {settings[name] for settings in drawn} == set(table) - {variants.PUBLISHED[name]}
    for name in ("snr_gap", "correlation", "efficiency", "antenna_off"):
        assert any(settings[name] != variants.PUBLISHED[name] for settings in drawn)


@pytest.mark.parametrize("name", SETS)
def test_the_key_passes_and_every_published_answer_fails(private, name):
    key, published = answers(private, name), answers(COURSE, name)
    assert verdicts(private, name, key) == dict.fromkeys(key)
    # A published pen formula is pasted into the place of the question that replaces it.
    pasted = {new: f"{text}\n{new} = {old}" for new, (old, text) in zip(key, published.items(), strict=True)}
    assert [answer for answer, hint in verdicts(private, name, pasted).items() if hint is None] == []


def test_the_exam_repeats_no_question_and_only_its_key_has_answers(private):
    exam, key = ((private / "exam" / file).read_text(encoding="utf-8") for file in ("exam.md", "key.md"))
    asked = re.findall(r"^(\w+) = .*\n```", key, re.MULTILINE)
    assert len(asked) == exam.count("**Question") == key.count("The answer is") == 8
    assert not set(asked) & {
        answer for name in SETS for course in (private, COURSE) for answer in answers(course, name)
    }
    assert "answer is" not in exam and "```" not in exam


def test_the_secret_decides_the_course_and_is_not_stored(tmp_path):
    first, again, other = (contents(make(tmp_path / str(i), SECRETS[i // 2])) for i in range(3))
    assert first == again != other
    assert not any(SECRETS[0].encode() in data for data in first.values())
    assert json.loads(first[next(path for path in first if path.name == "settings.json")])["private"]


@pytest.mark.parametrize(
    ("folder", "secret", "message"),
    [("new", "1234", "12 characters"), (".", SECRETS[0], "exists"), (COURSE / "mine", SECRETS[0], "repository")],
)
def test_a_bad_request_is_refused_and_writes_nothing(folder, secret, message, tmp_path, capsys):
    with pytest.raises(SystemExit):
        make(tmp_path / folder, secret)
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir()) and not (COURSE / "mine").exists()
