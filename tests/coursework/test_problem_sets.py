"""The published sets: they match their templates, mistakes get their hints, and the pen keys agree with the package."""

import re

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import nomamec as nm
from nomamec.coursework import describe, exercises
from tests.coursework.sets import COURSE, SETS, answers, cells, make_course, opened, role, variants, verdicts


@pytest.mark.parametrize("name", SETS)
def test_each_set_is_stored_executed_and_worth_twenty_marks(name):
    stored = cells(COURSE, name)
    counts = [cell.execution_count for cell in stored if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    stated = [int(marks) for cell in stored for marks in re.findall(r"^## .*\((\d+) marks\)", cell.source, re.M)]
    assert sum(stated) == sum(role(cell).get("points", 0) for cell in stored) == 20


def test_the_stored_sets_are_what_the_templates_give(tmp_path):
    make_course.main([str(tmp_path / "new")])
    for name in SETS:
        stored, made = ([(c.id, c.source, c.metadata) for c in cells(f, name)] for f in (COURSE, tmp_path / "new"))
        assert stored == made
    for path in (tmp_path / "new").glob("source/*/*.[pj][ys]*"):
        assert path.read_bytes() == (COURSE / path.relative_to(tmp_path / "new")).read_bytes()


@pytest.mark.parametrize(
    ("number", "step", "old", "new", "hint"),
    [
        (1, "front_end", "np.sqrt(noise)", "np.sqrt(noise.mean())", "direction is wrong"),
        (1, "front_end", "duration / gains", "1 / gains", "w is not"),
        (1, "best_fractions", "a, s = problem.a,", "a, s = 3,", "less energy"),
        (1, "best_fractions", "np.clip(1 - kept, 0, 1)", "1 - kept", "negative"),
        (1, "split_in_slot", "g * problem.q_max", "1e9 * g", "more than q_max"),
        (1, "split_in_slot", "R * x / tau", "R * x", "offloading less"),
        (2, "rank", " - np.linalg.slogdet(Z)[1]", "", "is wrong"),
        (2, "rank", "u.conj()", "u", "conjugate"),
        (2, "repair", "argsort(-mu)", "argsort(mu)", "higher rate"),
        (2, "repair", "range(len(served) + 1)", "[len(served)]", "every set"),
        (2, "time_sharing", "order.index(0)", "0", "at a cost of"),
        (2, "time_sharing", "[(order, share)", "[(order[::-1], share)", "first decoded first"),
        (3, "weighted_sum_rate", "argsort(mu)", "argsort(-mu)", "increasing price"),
        (3, "weighted_sum_rate", "gradient[order[m:]] +=", "gradient[order[m:]] =", "every set"),
        (
            3,
            "lower_bound",
            "np.minimum(problem.w - gradient, 0) @ problem.q_max",
            "(problem.w - gradient) @ q",
            "exceeds",
        ),
        (3, "lower_bound", " + gradient @ q", "", "weak"),
        (3, "deep_cut", "depth / length", "0", "Use the depth"),
        (3, "deep_cut", "centre + (1", "centre - (1", "outside"),
        (3, "maximise_dual", "tolerance * best", "0.3 * best", "the optimum is"),
        (4, "solve", "energy, bound\n", "energy, 0.99 * bound\n", "The gap is"),
        (4, "solve", "steps.time_sharing(problem, q, x)", "[(np.argsort(mu), 1)]", "does not deliver"),
        (4, "solve", "energy, bound\n", "energy, 1.001 * energy\n", "do not prove"),
        (4, "tdma", "step > 1e-6", "step > 0.3", "Moving time"),
        (4, "tdma", "g = np.expm1(", "g = np.ones_like(", "interferer"),
        (4, "candidates", "root + terms", "root + 0.5 * terms", "keep a choice"),
        (4, "candidates", " - steps.weighted_sum_rate(problem, q, mu)[0]", "", "power subproblem"),
    ],
)
def test_a_mistake_gets_its_hint(number, step, old, new, hint):
    name = SETS[number - 1]
    assert hint in verdicts(COURSE, name, {step: answers(COURSE, name)[step].replace(old, new)})[step]


@pytest.mark.parametrize(
    ("step", "body", "called"),
    [
        ("rank", "import course; return course.rank(*given)", "course's rank"),
        ("deep_cut", "from nomamec.textbook.ellipsoid import cut; return cut(*given[:3])", "nomamec's cut"),
    ],
)
def test_the_supplied_steps_and_the_textbook_are_no_answer(step, body, called):
    name = SETS[1 if step == "rank" else 2]
    assert f"calls {called}" in verdicts(COURSE, name, {step: f"def {step}(*given): {body}"})[step]


def test_all_the_model_steps_together_find_the_packages_optima(capsys):
    with opened(COURSE, SETS[-1]) as space:
        sources = {step: text for name in SETS for step, text in answers(COURSE, name).items() if text[:4] == "def "}
        exec("\n".join(sources.values()), space)
        scenario = nm.example_scenario().replace(max_power=15, weights=[1, 2, 1.5])
        space["course"].certify(scenario, **{step: space[step] for step in sources})
    printed = capsys.readouterr().out
    assert f"NOMA: {nm.solve(scenario).energy:.3g} J" in printed and "nm.verify accepts" in printed
    assert f"TDMA: {nm.solve(scenario, 'tdma').energy:.3g} J" in printed


def least(function, high):
    return minimize_scalar(function, bounds=(0, high), method="bounded", options={"xatol": 1e-12})


def uplink(channels, **fields):
    units = dict.fromkeys(["block_duration", "offload_duration", "task_bits", "cycles_per_bit", "capacitance"], 1)
    return nm.Scenario(channels=channels, **units | {"bandwidth": np.log(2)} | fields)


def pair(degrees):
    return np.array([[1, 0], [np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]])


def one_phone(e, slope, task_kbit, c, loss_0_db, loss_1_db):
    channel = 10 ** (-np.array([[loss_0_db, loss_1_db]]) / 20)
    phone = uplink(channel, noise_power=nm.noise_power(-174, 2e6), bandwidth=2e6)

    def power(kbit):
        return nm.least_powers(phone, 1e3 * kbit / 0.25, [0])[0]

    return [
        phone.gains[0],
        power(task_kbit),
        1e3 * c * slope(1) / task_kbit - 1e6 * 0.25 * power(1e-3),
        c * e(0.5) + 0.25 * power(task_kbit / 2),
        1e3 * c * slope(0.6) / task_kbit,
        c * e(1 - 0.25 * nm.capacity(phone, 0.2) / (1e3 * task_kbit)),
        10 * np.log10(phone.gains[0] / abs(phone.normalised_channels).max() ** 2),
        task_kbit * least(lambda x: e(1 - x) + x, 1).x,
    ]


def two_users(e, slope, q_0, q_1, degrees):
    s, q = uplink(pair(degrees)), [q_0, q_1]
    first, last = nm.sic_rates(s, q, [0, 1]), nm.sic_rates(s, q, [1, 0])
    return [
        np.expm1(first[0]),
        nm.capacity(s, q),
        -least(lambda t: -(t * first + (1 - t) * last).min(), 1).fun,
        nm.capacity(s, q) - first[0] - last[1],
        q_1 / (1 + q_0 * (pair(degrees)[0] @ pair(degrees)[1]) ** 2),
        nm.least_powers(s, [last[0], 2], [1, 0])[1],
        brentq(lambda t: t * first[0] + (1 - t) * last[0] - last[0] + 0.1, 0, 1),
        nm.best_vertex(s, q, [5, 2]) @ [5, 2],
    ]


def one_price(e, slope, R, w, c, mu):
    def user(mu):
        return least(lambda x: c * e(1 - x) + mu * R * x, 1)

    def radio(limit, mu=mu):
        return least(lambda q: w * q - mu * np.log1p(q), limit).fun

    return [
        user(mu).x,
        user(mu).fun + radio(2),
        (user(mu + 1e-2).fun + radio(2, mu + 1e-2) - user(mu - 1e-2).fun - radio(2, mu - 1e-2)) / 2e-2,
        user(mu).fun,
        brentq(lambda mu: user(mu).x - 1e-6, 1, 100),
        (radio(1.99) - radio(2.01)) / 0.02,
        c * e(1 - np.log1p(2) / R) + 2 * w,
        brentq(lambda mu: R * user(mu).x - np.log1p(2), 1, 100),
    ]


def equal_users(e, slope, R, w, c, degrees):
    s = uplink(pair(degrees), task_bits=R, weights=w)
    noma = nm.solve(s, "full-offloading")

    def tdma(rate, time=1):
        return least(lambda t: sum(w * tau * np.expm1(rate / tau) for tau in (t, time - t)), time).fun

    return [
        c * e(0.5) + least(lambda t: w * (t * np.expm1(R / t) + (1 - t) * np.expm1(R / 2 / (1 - t))), 1).fun,
        nm.capacity(s, tdma(R) / (2 * w)) / 2,
        (tdma(R, 0.999) - tdma(R, 1.001)) / 0.002,
        10 * np.log10(tdma(R) / w / noma.powers[0]),
        nm.sic_rates(s, noma.powers, [0, 1])[0],
        2 * c * e(0.5) + tdma(R / 2),
        noma.energy - nm.solve(s.select([0]), "full-offloading").energy,
        w * nm.least_powers(s, R, [0, 1]).sum(),
    ]


@pytest.mark.parametrize("law", variants.LAWS)
@pytest.mark.parametrize(
    ("name", "computed"), list(zip(SETS, [one_phone, two_users, one_price, equal_users], strict=True))
)
def test_every_pen_key_agrees_with_a_numerical_solution(name, computed, law):
    words, rng = variants.wording(variants.PUBLISHED | {"law": law, "b": 0.3})["law"], np.random.default_rng(0)
    for _ in range(4):
        numbers = {number: rng.choice([min(v), max(v)]) for number, v in make_course.choices(name).items()}
        keys = [make_course.evaluate(question, numbers) for question in make_course.pen_questions(name, words)]
        e = eval(f"lambda y: {words['energy']}", {"np": np, "a": numbers.pop("a", None)})
        expected = computed(e, lambda y, e=e: (e(y + 1e-6) - e(y - 1e-6)) / 2e-6, **numbers)
        assert keys == pytest.approx(expected, rel=2e-4)


def test_the_page_for_instructors_lists_every_checker():
    page = (COURSE.parent / "instructors.md").read_text(encoding="utf-8")
    listed = re.findall(r"`([a-z-]+)`", "".join(re.findall(r"^\|.*", page.split("## The checkers")[1], re.MULTILINE)))
    assert sorted(listed) == exercises()
    assert all(describe(name) for name in exercises())
