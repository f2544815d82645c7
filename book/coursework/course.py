"""Checks for the problem sets. Keep this file beside the notebook; marking uses the instructor's copy.

A check judges an answer by its properties, or builds an instance whose answer is known. The last argument of some
steps, ``steps``, holds working earlier steps. They come from ``earlier.py``, which has the model answers of earlier
sets, or from the package.
"""

import functools
import inspect
import itertools
import json
import os
import runpy
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog, minimize

import nomamec as nm
from nomamec import coursework
from nomamec.coursework.judging import checker, close, numbers, parts, permutation, require
from nomamec.textbook.ellipsoid import cut

HERE = Path(__file__).parent
SETTINGS = json.loads((HERE / "settings.json").read_text(encoding="utf-8"))
MARKING = os.environ.get("NBGRADER_EXECUTION") == "autograde"
SECONDS = 60  # for all the instances of one step
GAP = 1e-3  # the optimality gap that a finished solver must prove
SLACK = 1e-6  # in nat/s/Hz, allowed for rounding in a constraint
NUDGE = 1e-4  # a convex function that no move of this size lowers is at its minimum, to that accuracy

student_id = "your-id"


class Problem(NamedTuple):
    """The data of the problem. The notebook explains each field."""

    u: np.ndarray
    v: np.ndarray
    R: np.ndarray
    w: np.ndarray
    c: np.ndarray
    a: np.ndarray
    q_max: np.ndarray
    limit: np.ndarray


# What the notebook calls


def my_numbers(identity):
    """The numbers of the pen problem."""
    global student_id
    student_id = identity
    return coursework.personal_numbers(identity, SETTINGS["name"], **SETTINGS["numbers"])


def check(name, function, seed=0):
    """Try a step on random instances, and print a hint if it fails."""
    if not MARKING:
        coursework.check(name, function, seed)


def mark(name, function):
    coursework.mark_function(name, function, seconds=SECONDS)


def mark_pen(answer, formula):
    coursework.mark_number(answer, formula(my_numbers(str(student_id).strip() or "your-id")))


def assemble(**own):
    """All the steps that exist so far, with these functions in place of the supplied ones."""
    steps = SimpleNamespace()
    supplied = {function.__name__: function for function in [rank, weighted_sum_rate, best_snrs, deep_cut, *_earlier()]}
    for name, function in (supplied | own).items():
        uses_steps = "steps" in inspect.signature(function).parameters
        setattr(steps, name, functools.partial(function, steps=steps) if uses_steps else function)
    return steps


def certify(scenario, **own):
    """Run the whole solver on a scenario's channels and tasks, check its plan, and compare it with TDMA."""
    if MARKING:
        return
    s, steps = scenario, assemble(**own)
    if not np.isfinite(s.max_power).all():
        raise ValueError("the scenario needs a max_power for every user")
    u, w, q_max = steps.front_end(s.channels, np.full(s.antennas, s.noise_power), s.offload_duration, s.max_power)
    R = s.task_bits * np.log(2) / (s.bandwidth * s.offload_duration)
    c, ones = s.weights * nm.local_energy(s), np.ones(s.users)
    problem = Problem(u, 0 * u[0], R, s.weights * w, c, 3 * ones, q_max, np.inf * ones)
    answer, baseline = steps.solve(problem), steps.tdma(problem)
    if answer is None or baseline is None:
        print("Write solve and tdma first.")
        return
    x, q, schedule, mu, energy, bound = _verified(problem, answer)
    print(f"NOMA: {energy:.3g} J, proven optimal to {GAP:.1%}. TDMA: {baseline[1]:.3g} J.")
    if not SETTINGS["private"]:  # with a = 3 and no interferer, this is the package's model
        slots = [nm.Slot(share * s.offload_duration, q / s.gains, order) for order, share in schedule if share > 0]
        plan = nm.make_plan(s, np.maximum(x - SLACK / R, 0) * s.task_bits, slots, method="yours")
        nm.verify(s, plan.replace(prices=mu * R / s.task_bits, lower_bound=bound))
        print("nm.verify accepts the plan and its lower bound.")


# Steps that the package can stand in for. Marking refuses an answer that calls the package.


def rank(problem, q, users):
    return nm.capacity(_uplink(problem), q, users)


def weighted_sum_rate(problem, q, mu):
    return nm.max_weighted_sum_rate(_uplink(problem), q, mu)


def deep_cut(centre, matrix, chi, depth):
    """The book's central cut. It ignores the depth, so it keeps more than it must."""
    centre, axes = cut(centre, _axes(matrix), chi)
    return centre, _matrix(axes)


def best_snrs(problem, mu, steps):
    """The SNRs from 0 to q_max that minimise w @ q - F(q; mu)."""

    def objective(y):  # y = ln(1 + q) is better conditioned than q
        q = np.expm1(y)
        F, gradient = steps.weighted_sum_rate(problem, q, mu)
        return (problem.w @ q - F) / problem.c.sum(), (problem.w - gradient) * (1 + q) / problem.c.sum()

    bounds = [(0, top) for top in np.log1p(problem.q_max)]
    start = np.log(np.clip(mu / problem.w, 1, 1 + problem.q_max))
    y = minimize(objective, start, jac=True, bounds=bounds, options={"ftol": 1e-15, "gtol": 1e-9}).x
    return np.clip(np.expm1(y), 0, problem.q_max)


# The model


@functools.cache
def _earlier():
    path = HERE / "earlier.py"
    return runpy.run_path(str(path))["STEPS"] if path.exists() else []


def _handed(*names):
    steps = assemble()
    return SimpleNamespace(**{name: getattr(steps, name) for name in names})


def _computing(problem, x):
    y, a, b = 1 - x, problem.a, SETTINGS["b"]
    match SETTINGS["law"]:
        case "power":
            return problem.c * y**a
        case "leakage":
            return problem.c * (b * y + (1 - b) * y**a)
        case "background":
            return problem.c * ((y + b) ** a - b**a) / ((1 + b) ** a - b**a)
        case "exponential":
            return problem.c * np.expm1(a * y) / np.expm1(a)


def _high(problem):
    return np.minimum(problem.limit / (problem.R if SETTINGS["limit"] == "rate" else 1), 1)


def _with_high(problem, high):
    """The problem in which the added limit, if there is one, allows at most these fractions."""
    scale = {"none": np.inf, "fraction": 1, "rate": problem.R}[SETTINGS["limit"]]
    return problem._replace(limit=high * scale)


def _uplink(problem):
    return _whitened(tuple(map(tuple, problem.u)), tuple(problem.v))


@functools.lru_cache(maxsize=4)
def _whitened(u, v):
    """A scenario whose powers are the SNRs q, and whose rates come in nat/s/Hz."""
    antennas = np.arange(len(v))
    Z = SETTINGS["correlation"] ** abs(antennas[:, None] - antennas) + np.outer(v, np.conj(v))
    channels = np.linalg.solve(np.linalg.cholesky(SETTINGS["snr_gap"] * Z), np.transpose(u)).T
    units = dict.fromkeys(["block_duration", "offload_duration", "task_bits", "cycles_per_bit", "capacitance"], 1)
    return nm.Scenario(channels=channels, bandwidth=np.log(2), **units)


def _axes(matrix):
    form = SETTINGS["matrix"]
    return matrix if form == "axes" else np.linalg.cholesky(matrix if form == "shape" else np.linalg.inv(matrix))


def _matrix(axes):
    form = SETTINGS["matrix"]
    return axes if form == "axes" else axes @ axes.T if form == "shape" else np.linalg.inv(axes @ axes.T)


def _delay(problem, order):
    match SETTINGS["delay"]:
        case "urgent":
            return order.index(0)
        case "weighted":
            return problem.R @ np.argsort(order)
        case "overtaking":
            return order.index(0) < order.index(1)


def _power_term(problem, mu):
    q = assemble().best_snrs(problem, mu)
    return problem.w @ q - weighted_sum_rate(problem, q, mu)[0]


def _dual(problem, mu):
    x = np.linspace(0, _high(problem), 20001)
    return (_computing(problem, x) + mu * problem.R * x).min(axis=0).sum() + _power_term(problem, mu)


def _delivered(problem, q, answer):
    """A schedule as (order, share) pairs, and its average rates."""
    require(isinstance(answer, list | tuple) and len(answer), "A schedule is a list of (order, share) pairs.")
    pairs = [parts(pair, "an order", "its share") for pair in answer]
    schedule = [(permutation(order, len(q)), float(numbers(share, (), "a share"))) for order, share in pairs]
    shares = np.array([share for _, share in schedule])
    require((shares > -1e-9) & close(shares.sum(), 1), "The shares must be non-negative and add up to 1.")
    return schedule, shares @ [nm.sic_rates(_uplink(problem), q, order) for order, _ in schedule]


def _fractions(problem, answer):
    x = numbers(answer, problem.R.shape, "the fractions")
    require((x > -1e-9) & (x < _high(problem) + 1e-9), "A fraction is negative, above 1, or above a limit.")
    return x.clip(0, 1)


def _verified(problem, answer):
    x, q, schedule, mu, energy, bound = parts(answer, "x", "q", "the schedule", "mu", "the energy", "the bound")
    x, q, mu = _fractions(problem, x), numbers(q, problem.R.shape, "q"), numbers(mu, problem.R.shape, "mu")
    require((q >= 0) & (q <= problem.q_max + 1e-9) & (mu >= 0), "An SNR or a price is out of range.")
    schedule, rates = _delivered(problem, q, schedule)
    require(rates >= problem.R * x - SLACK, "The schedule does not deliver the fractions. Repair them first.")
    energy, bound = float(numbers(energy, (), "the energy")), float(numbers(bound, (), "the bound"))
    require(close(energy, _computing(problem, x).sum() + problem.w @ q), "That is not the energy of your plan.")
    require(bound <= _dual(problem, mu) + 1e-6 * energy, "Your prices do not prove your bound.")
    require(bound >= (1 - GAP) * energy, f"The gap is {1 - bound / energy:.2g}. Maximise the dual more accurately.")
    return x, q, schedule, mu, energy, bound


# Instances


def _draw(rng, users=4):
    """A problem whose users interfere, SNRs within its limits, and prices."""
    u = rng.normal(size=(users + 1, int(rng.integers(2, 4)), 2)) @ [1, 1j] + 1
    u /= np.linalg.norm(u, axis=1, keepdims=True)
    R, w, c, a, q_max = rng.uniform([0.8, 0.2, 4, 2, 3], [2.5, 1, 12, 4, 9], (users, 5)).T
    problem = Problem(u[1:], u[0] * rng.uniform(1, 2), R, w, c, a, q_max, R)
    q, mu = q_max * rng.uniform(0.4, 1, users), c / R * 10 ** rng.uniform(-1, 0.7, users)
    return _with_high(problem, rng.uniform(0.4, 0.95, users)), q, mu


def _solved(rng):
    """A problem built from its KKT conditions, with two equal prices and an active power limit, and its optimum."""
    problem, q, _ = _draw(rng, 3)
    mu, x, active = rng.permutation([4, 4, rng.uniform(2, 7)]), rng.uniform(0.3, 0.7, 3), np.arange(3) == 0
    orders = [np.lexsort((sign * np.arange(3), mu)) for sign in (1, -1)]
    R = rng.dirichlet([3, 3]) @ [nm.sic_rates(_uplink(problem), q, order) for order in orders] / x
    w = weighted_sum_rate(problem, q, mu)[1] * np.where(active, 0.6, 1)
    slopes = (_computing(problem, x - 1e-6) - _computing(problem, x + 1e-6)) / 2e-6 / problem.c
    limited = active[::-1] & (SETTINGS["limit"] != "none")
    problem = problem._replace(R=R, w=w, c=mu * R / slopes * (1 + limited), q_max=np.where(active, q, 2 * q))
    return _with_high(problem, np.where(limited, x, 1)), _computing(problem, x).sum() + w @ q


def _require_minimum(cost, x, high):
    for nudge, word in ((-NUDGE, "less"), (NUDGE, "more")):
        better = cost(np.clip(x + nudge, 0, high)) < cost(x) - 1e-3 * NUDGE
        require(~better, f"User {better.argmax()} would spend less energy by offloading {word}.")


def _slot_energies(problem, g, tau, x):
    return _computing(problem, x) + problem.w * tau * np.expm1(problem.R * x / tau) / g


# Set 1


@checker("front_end")
def _front_end(function, rng):
    """``front_end(channels, noise, duration, max_power)`` returns u, w and q_max."""
    problem, _, _ = _draw(rng)
    noise, duration = np.sort(10 ** rng.uniform(-15, -13, problem.u.shape[1])), rng.uniform(0.1, 0.4)
    gains = duration / (problem.w * SETTINGS["efficiency"])
    channels = problem.u * np.sqrt(np.outer(gains, noise))
    if SETTINGS["antenna_off"]:
        channels, noise = np.column_stack([channels[:, 0], channels]), np.append(2 * noise[-1], noise)
    u, w, q_max = parts(function(channels, noise, duration, problem.q_max / gains), "u", "w", "q_max")
    numbers(np.real(u), problem.u.shape, "u")
    require(close(np.linalg.norm(u, axis=1), 1), "Each row of u must have length 1.")
    require(close(u, problem.u), "A direction is wrong. Scale each antenna so that its noise has power 1.")
    require(close(numbers(q_max, (4,), "q_max"), problem.q_max), "q_max is not the SNR at full power.")
    require(close(numbers(w, (4,), "w"), problem.w), "w is not the battery energy for each unit of SNR.")


@checker("best_fractions")
def _best_fractions(function, rng):
    """``best_fractions(problem, mu)`` returns the fractions that minimise computing energy plus mu R x."""
    problem, _, mu = _draw(rng)
    mu[0] *= rng.integers(2)
    x = _fractions(problem, function(problem, mu))
    _require_minimum(lambda x: _computing(problem, x) + mu * problem.R * x, x, _high(problem))


@checker("split_in_slot")
def _split_in_slot(function, rng):
    """``split_in_slot(problem, g, tau)`` returns the best fraction for each user in a slot of its own."""
    problem, _, _ = _draw(rng)
    g, tau = 10 ** rng.uniform(-1.5, 0.5, 4), rng.uniform(0.1, 1, 4)
    x = _fractions(problem, function(problem, g, tau))
    most = tau * np.log1p(g * problem.q_max) / problem.R
    require(x <= most + SLACK, "A user needs more than q_max during its slot.")
    _require_minimum(lambda x: _slot_energies(problem, g, tau, x), x, np.minimum(most, _high(problem)))


# Set 2


@checker("rank")
def _rank(function, rng):
    """``rank(problem, q, users)`` returns the sum capacity of a list of users, in nat/s/Hz."""
    problem, q, _ = _draw(rng)
    for size in (0, 1, 3):
        users = rng.permutation(4)[:size].tolist()
        hint = "Count the noise and the interferer, conjugate the second factor, and use the natural logarithm."
        right = close(numbers(function(problem, q, users)), rank(problem, q, users), atol=1e-9)
        require(right, f"The sum capacity of the users {users} is wrong. {hint}")


@checker("repair")
def _repair(function, rng):
    """``repair(problem, q, x, mu, steps)`` returns the feasible fractions, at most x, of the largest value."""
    problem, q, mu = _draw(rng)
    wanted = rng.uniform(0.2, 1, 4)
    x = _fractions(problem, function(problem, q, wanted, mu, _handed("rank")))
    sets = np.array(list(itertools.product([0, 1], repeat=4)))
    capacities = np.array([rank(problem, q, np.flatnonzero(members)) for members in sets])
    rates, most = problem.R * x, problem.R * np.minimum(wanted, _high(problem))
    require(rates <= most + SLACK, "A fraction has grown. The repair may only lower them.")
    require(sets @ rates <= capacities + SLACK, "A set of users exceeds its sum capacity. Test every set.")
    for raised, lowered in itertools.product(np.eye(4), np.eye(5, 4)):
        moved = rates + NUDGE * (raised - lowered)
        feasible = (sets @ moved <= capacities + SLACK).all() and ((moved >= 0) & (moved <= most + SLACK)).all()
        require(not feasible or mu @ raised <= mu @ lowered, f"User {raised.argmax()} should have a higher rate.")


@checker("time_sharing", trials=8)
def _time_sharing(function, rng):
    """``time_sharing(problem, q, x, steps)`` returns the (order, share) pairs of least delay that deliver x."""
    problem, q, _ = _draw(rng)
    orders = list(itertools.permutations(range(4)))
    vertices = np.array([nm.sic_rates(_uplink(problem), q, order) for order in orders])
    demand = rng.dirichlet(np.full(24, 0.2)) @ vertices * rng.uniform(0.97, 1)
    schedule, rates = _delivered(problem, q, function(problem, q, demand / problem.R, _handed("rank")))
    require(rates >= demand - SLACK, "A user's average rate is below R x. An order lists the first decoded first.")
    delays = [float(_delay(problem, order)) for order in orders]
    bounds = [(0, None)] * 4 + [(None, None)]
    least = -linprog(-np.append(demand, 1), np.column_stack([vertices, np.ones(24)]), delays, bounds=bounds).fun
    delay = sum(share * _delay(problem, order) for order, share in schedule)
    require(delay <= least + 1e-3, f"The rates are delivered, but at a cost of {delay:.4g}, not {least:.4g}.")


# Set 3


@checker("weighted_sum_rate")
def _weighted_sum_rate(function, rng):
    """``weighted_sum_rate(problem, q, mu)`` returns F(q; mu) and its gradient in q."""
    problem, q, mu = _draw(rng)
    F, gradient = parts(function(problem, q, mu), "F", "the gradient")
    right = weighted_sum_rate(problem, q, mu)
    require(close(numbers(F, (), "F"), right[0]), "F is wrong. Decode by increasing price, and count the interferer.")
    hint = "The gradient is wrong. A user's SNR appears in every set J_m that contains the user."
    require(close(numbers(gradient, (4,), "the gradient"), right[1], rtol=1e-5), hint)


@checker("lower_bound", trials=5)
def _lower_bound(function, rng):
    """``lower_bound(problem, q, mu, steps)`` returns a lower bound, which is D(mu) at the best SNRs."""
    problem, far, mu = _draw(rng)
    best, dual, scale = assemble().best_snrs(problem, mu), _dual(problem, mu), problem.c.sum()
    for q, loss in ((far, np.inf), (0 * far, np.inf), (0.999 * best, 1e-2), (best, 1e-5)):
        bound = numbers(function(problem, q, mu, _handed("best_fractions", "weighted_sum_rate")), (), "the bound")
        require(bound <= dual + 1e-6 * scale, "Your bound exceeds the dual function. Is q a minimiser? It need not be.")
        require(bound >= dual - loss * scale, "Your bound is valid but weak. Use q_max instead of scaling the prices.")


@checker("deep_cut")
def _deep_cut(function, rng):
    """``deep_cut(centre, matrix, chi, depth)`` returns the least ellipsoid around the part that is kept."""
    K, alpha = int(rng.integers(2, 6)), rng.uniform(0, 0.8)
    (centre, chi), axes = rng.normal(size=(2, K)), _axes(_matrix(rng.normal(size=(K, K)) + 4 * np.eye(K)))
    normal = axes.T @ chi
    answer = parts(function(centre, _matrix(axes), chi, alpha * np.linalg.norm(normal)), "the centre", "the matrix")
    new_centre, matrix = numbers(answer[0], (K,), "the centre"), numbers(answer[1], (K, K), "the matrix")
    definite = close(matrix, matrix.T, atol=1e-9) and np.linalg.eigvalsh(matrix).min() > 0
    require(definite or SETTINGS["matrix"] == "axes", "The matrix must be symmetric and positive definite.")
    ratio = abs(np.linalg.det(_axes(matrix)) / np.linalg.det(axes))
    least = (1 - alpha) * K / (K + 1) * (K**2 * (1 - alpha**2) / (K**2 - 1)) ** ((K - 1) / 2)
    require(close(ratio, least), f"The volume falls by the factor {ratio:.4g}, not {least:.4g}. Use the depth.")
    pole, across = normal / np.linalg.norm(normal), rng.normal(size=(50, K))
    across -= np.outer(across @ pole, pole)
    rim = alpha * pole + np.sqrt(1 - alpha**2) * across / np.linalg.norm(across, axis=1, keepdims=True)
    kept = centre + np.vstack([pole, rim]) @ axes.T
    inside = np.linalg.norm(np.linalg.solve(_axes(matrix), (kept - new_centre).T), axis=0) <= 1 + 1e-6
    require(inside, "Some points that the cut keeps lie outside your ellipsoid. Check the centre.")


@checker("maximise_dual", trials=2)
def _maximise_dual(function, rng):
    """``maximise_dual(problem, tolerance, steps)`` returns the best prices and their dual value."""
    problem, optimum = _solved(rng)
    steps = _handed("best_fractions", "rank", "weighted_sum_rate", "best_snrs", "deep_cut")
    mu, value = parts(function(problem, 1e-4, steps), "the prices", "the dual value")
    mu = numbers(mu, (3,), "the prices")
    require(mu >= 0, "A price is negative.")
    dual = _dual(problem, mu)
    require(close(numbers(value, (), "the dual value"), dual, rtol=1e-5), "That is not the dual value of your prices.")
    require(dual >= (1 - 1.1e-4) * optimum, f"Your prices prove {dual:.6g} J, but the optimum is {optimum:.6g} J.")


# Set 4


@checker("solve", trials=2)
def _solve(function, rng):
    """``solve(problem, steps)`` returns x, q, the schedule, mu, the energy and a lower bound."""
    problem, _ = _solved(rng)
    _verified(problem, function(problem, assemble()))


@checker("tdma", trials=3)
def _tdma(function, rng):
    """``tdma(problem, steps)`` returns the optimal shares of time and the least energy of TDMA."""
    (problem, _, _), steps = _draw(rng, 3), assemble()
    tau, energy = parts(function(problem, steps), "the shares", "the energy")
    tau, g = numbers(tau, (3,), "the shares"), _uplink(problem).gains
    require((tau > -1e-9) & close(tau.sum(), 1, rtol=1e-5), "The shares must be non-negative and add up to 1.")

    def total(tau):
        tau = np.maximum(tau, 1e-12)
        return _slot_energies(problem, g, tau, steps.split_in_slot(problem, g, tau)).sum()

    hint = "That is not the energy of your shares. Does each user's gain allow for the interferer?"
    require(close(numbers(energy, (), "the energy"), total(tau), rtol=1e-5), hint)
    for gains, loses in itertools.permutations(range(3), 2):
        moved = tau + min(0.01, tau[loses]) * (np.eye(3)[gains] - np.eye(3)[loses])
        require(total(moved) >= total(tau) * (1 - 1e-5), f"Moving time from user {loses} to user {gains} saves energy.")


@checker("candidates", trials=8)
def _candidates(function, rng):
    """``candidates(problem, mu, pieces, incumbent, steps)`` marks the choices that the prices do not rule out."""
    (problem, _, mu), pieces = _draw(rng), int(rng.integers(2, 6))
    choices = np.array(list(itertools.product(range(pieces + 1), repeat=4)))
    choices = choices[(choices / pieces <= _high(problem)).all(axis=1)]
    bounds = (_computing(problem, choices / pieces) + mu * problem.R * choices / pieces).sum(axis=1)
    bounds += _power_term(problem, mu)
    incumbent = bounds.min() + rng.uniform(0.3, 2)
    answer = numbers(function(problem, mu, pieces, incumbent, assemble()), (4, pieces + 1), "the table") != 0
    possible = np.zeros_like(answer)
    possible[np.arange(4), choices[bounds < incumbent]] = True
    require(answer >= possible, "You rule out a choice that the bound does not. Count the power subproblem.")
    require(answer <= possible, "You keep a choice that the bound, or a limit, rules out.")
