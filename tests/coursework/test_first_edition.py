"""The checkers of the first edition's problem sets, which instructors and students may still hold."""

import inspect
import itertools

import numpy as np
import pytest
from scipy.optimize import brentq

import nomamec as nm
from nomamec.coursework import CheckFailed, grade


def deadline_speeds(cycles, deadlines):
    speeds, start = [], 0.0
    while len(speeds) < len(cycles):
        done = len(speeds)
        needed = np.cumsum(cycles[done:]) / (deadlines[done:] - start)
        last = needed.argmax()
        speeds += [needed[last]] * (last + 1)
        start = deadlines[done + last]
    return speeds


def slot_powers(gains, nats):
    used = np.sort(gains)
    while (level := np.exp((nats - np.log(used).sum()) / len(used))) < 1 / used[0]:
        used = used[1:]
    return np.maximum(level - 1 / gains, 0)


def fairest_order(rates_for, users):
    order, left = [], set(range(users))
    while left:
        rates = {k: rates_for([*order, k, *(left - {k})])[k] for k in left}
        order.append(max(rates, key=rates.get))
        left.remove(order[-1])
    return order


def common_rate(scenario, powers):
    sizes = range(1, scenario.users + 1)
    sets = [users for size in sizes for users in itertools.combinations(range(scenario.users), size)]
    return min(nm.capacity(scenario, powers, users) / len(users) for users in sets)


def clearing_price(R, w, c):
    def fractions(price):
        return np.maximum(1 - np.sqrt(price * R / (3 * c)), 0)

    price = brentq(lambda price: np.log(price / w) - R @ fractions(price), w, w * np.exp(R.sum()))
    return fractions(price), price


def cheapest_snrs(R, w):
    order = np.argsort(-w)
    levels = np.exp(np.cumsum(R[order]))
    drops = w[order] - np.append(w[order][1:], 0)
    snrs, prices = np.zeros(len(R)), np.zeros(len(R))
    snrs[order] = np.diff(levels, prepend=1)
    prices[order] = np.cumsum((drops * levels)[::-1])[::-1]
    return snrs, prices


def equal_tasks(R, w, c):
    best = [(0.0, [])]
    for k in np.argsort(-w):
        stay = [(energy + c[k], who) for energy, who in best]
        join = [(energy + w[k] * np.exp(i * R) * np.expm1(R), [*who, k]) for i, (energy, who) in enumerate(best)]
        best = [stay[0], *map(min, stay[1:], join), join[-1]]
    return np.isin(np.arange(len(w)), min(best)[1]).astype(int)


def good_plans(bound, users, budget):
    starts = [[]]
    for _ in range(users):
        children = [[*start, decision] for start in starts for decision in (0, 1)]
        starts = [child for child in children if bound(child) <= budget]
    return starts


ANSWERS = {
    "deadline-speeds": deadline_speeds,
    "changing-channel": slot_powers,
    "fairest-order": fairest_order,
    "common-rate": common_rate,
    "clearing-price": clearing_price,
    "cheapest-snrs": cheapest_snrs,
    "equal-tasks": equal_tasks,
    "good-plans": good_plans,
}


@pytest.mark.parametrize("name", ANSWERS)
def test_the_model_answer_passes(name):
    grade(name, ANSWERS[name])


@pytest.mark.parametrize(
    ("name", "old", "new", "hint"),
    [
        ("deadline-speeds", "needed.argmax()", "0", "speeds up"),
        ("deadline-speeds", "needed.argmax()", "len(needed) - 1", "is late"),
        ("deadline-speeds", "return speeds", "return 1.1 * np.array(speeds)", "finished early"),
        ("changing-channel", "< 1 / used[0]", "< 0", "exactly the nats"),
        ("changing-channel", "np.maximum(level - 1 / gains, 0)", "np.expm1(nats / len(gains)) / gains", "more"),
        ("fairest-order", "return order", "return order[::-1]", "Another order"),
        ("fairest-order", "return order", "[rates_for(order) for _ in range(120)]", "More than 25"),
        ("common-rate", "range(1, scenario.users + 1)", "[scenario.users]", "cannot all have"),
        ("common-rate", "/ len(users)", "/ scenario.users", "could have more"),
        ("clearing-price", "return fractions(price),", "return 1 - np.sqrt(price * R / 3 / c),", "from 0 to 1"),
        ("clearing-price", "(3 * c)), 0)", "c), 0)", "another fraction"),
        ("clearing-price", "return fractions(price), price", "return fractions(w), w", "marginal energy"),
        ("cheapest-snrs", "argsort(-w)", "argsort(w)", "not optimal"),
        ("cheapest-snrs", "return snrs, prices", "return np.expm1(R), prices", "sum capacity"),
        ("cheapest-snrs", "return snrs, prices", "return snrs, w * (1 + snrs)", "price is wrong"),
        ("equal-tasks", "argsort(-w)", "argsort(w)", "Better decisions"),
        ("good-plans", "return starts", "return starts[:1]", "missing"),
        ("good-plans", "if bound(child) <= budget", "if bound(child) < np.inf", "More than 1000"),
    ],
)
def test_a_mistake_gets_its_hint(name, old, new, hint):
    space = dict(globals())
    exec(inspect.getsource(ANSWERS[name]).replace(old, new), space)
    with pytest.raises(CheckFailed, match=hint):
        grade(name, space[ANSWERS[name].__name__])
