"""The capacity region against determinants, a linear programme and closed forms; and its pictures."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

import nomamec as nm
from nomamec.plots.regions import MEGA, corners, face, plot_polymatroid, plot_region

quick = settings(max_examples=40, derandomize=True, deadline=None)


@st.composite
def transmissions(draw):
    """A scenario, powers and an order, often with silent users or with two users in the same direction."""
    users, antennas = draw(st.integers(1, 5)), draw(st.integers(1, 4))
    scenario = nm.draw_scenario(users, antennas, "calibrated", draw(st.integers(0, 10**6)))
    if draw(st.booleans()):
        scenario = scenario.replace(channels=np.vstack([scenario.channels[:-1], 2j * scenario.channels[0]]))
    snrs = draw(st.lists(st.just(0.0) | st.floats(1e-2, 1e3), min_size=users, max_size=users))
    return scenario, np.array(snrs) / scenario.gains, draw(st.permutations(range(users)))


def all_sets(users):
    return [group for size in range(users + 1) for group in combinations(range(users), size)]


def log_det(scenario, powers, users):
    """The definition, in bit/s/Hz, from the channels as measured."""
    signals = sum(powers[k] * np.outer(scenario.channels[k], scenario.channels[k].conj()) for k in users)
    return np.log2(np.linalg.det(np.eye(scenario.antennas) + signals / scenario.noise_power).real)


@quick
@given(transmissions())
def test_capacity_is_the_log_determinant_and_rates_telescope_into_it(case):
    scenario, powers, order = case
    rates = nm.sic_rates(scenario, powers, order) / scenario.bandwidth
    for place in range(scenario.users + 1):
        expected = pytest.approx(log_det(scenario, powers, order[place:]), abs=1e-9)
        assert rates[order[place:]].sum() == expected
        assert nm.capacity(scenario, powers, order[place:]) / scenario.bandwidth == expected


@quick
@given(transmissions())
def test_capacity_is_monotone_and_submodular(case):
    scenario, powers, _ = case
    f = {frozenset(J): nm.capacity(scenario, powers, J) / scenario.bandwidth for J in all_sets(scenario.users)}
    assert f[frozenset()] == 0
    for a, b in product(f, repeat=2):
        assert f[a] <= f[a | b] + 1e-10
        assert f[a | b] + f[a & b] <= f[a] + f[b] + 1e-10


@quick
@given(transmissions(), st.lists(st.integers(0, 6), min_size=5, max_size=5))
def test_the_vertex_rule_solves_the_linear_programme_with_ties_and_zero_prices(case, prices):
    scenario, powers, _ = case
    prices, sets = np.array(prices[: scenario.users]), all_sets(scenario.users)[1:]
    members = np.array([np.isin(range(scenario.users), J) for J in sets], float)
    limits = np.array([log_det(scenario, powers, J) for J in sets])
    rates = nm.best_vertex(scenario, powers, prices) / scenario.bandwidth
    assert rates.min() >= 0 and (members @ rates <= limits + 1e-9).all()
    assert prices @ rates == pytest.approx(-linprog(-prices, A_ub=members, b_ub=limits).fun, abs=1e-6)


@quick
@given(transmissions())
def test_least_powers_inverts_sic_rates(case):
    scenario, powers, order = case
    recovered = nm.least_powers(scenario, nm.sic_rates(scenario, powers, order), order)
    np.testing.assert_allclose(recovered, powers, rtol=1e-9)


@pytest.mark.parametrize("snr", [1e-14, 1.0, 1e14])
def test_users_in_one_direction_keep_their_digits_at_extreme_snr(snr):
    scenario = nm.example_scenario(channels=[[0.6, 0.8j], [0.6j, -0.8]], noise_power=1, bandwidth=np.log(2))
    np.testing.assert_allclose(nm.sic_rates(scenario, snr, (0, 1)), np.log1p([snr / (1 + snr), snr]), rtol=1e-7)
    np.testing.assert_allclose(nm.capacity(scenario, snr), np.log1p(2 * snr), rtol=1e-12)


def test_users_left_out_of_the_order_are_silent():
    scenario = nm.example_scenario()
    np.testing.assert_allclose(nm.sic_rates(scenario, 5, (2, 0)), nm.sic_rates(scenario, [5, 0, 5], (2, 1, 0)))


def test_a_blocked_user_can_send_nothing():
    scenario = nm.example_scenario(channels=[[1], [0], [1]], noise_power=1, bandwidth=1)
    np.testing.assert_allclose(nm.least_powers(scenario, [1, 0, 1], (0, 1, 2)), [2, 0, 1])
    with pytest.raises(ValueError, match="user 1.*blocked"):
        nm.least_powers(scenario, 1, (0, 1, 2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: nm.sic_rates(s, 1, (0, 0, 1)), "at most once"),
        (lambda s: nm.sic_rates(s, 1, (0, 1, 3)), "from 0 to 2"),
        (lambda s: nm.capacity(s, 1, [-1]), "from 0 to 2"),
        (lambda s: nm.sic_rates(s, [1, -1, 1], (0, 1, 2)), "powers"),
        (lambda s: nm.least_powers(s, [1, 1], (0, 1, 2)), "rates"),
        (lambda s: nm.best_vertex(s, 1, [1, -1, 1]), "prices"),
        (lambda s: plot_region(Figure().subplots(), s, 1), "2 users"),
        (lambda s: face(s.select([0, 1]), 1, (0,)), "3 users"),
        (lambda s: corners(nm.draw_scenario(8), 1), "at most 7"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(nm.example_scenario())


def test_the_pentagon_is_drawn_through_its_closed_form_vertices():
    axes = Figure().subplots()
    plot_region(axes, nm.example_scenario(channels=[[1], [1]], noise_power=1, bandwidth=MEGA), [3, 12])
    top = np.log2(13)
    np.testing.assert_allclose(axes.lines[0].get_xydata(), [[0, 0], [2, 0], [2, 2], [4 - top, top], [0, top], [0, 0]])
    assert {label.get_text(): round(label.xy[0], 6) for label in axes.texts}["1→0"] == 2


@pytest.mark.parametrize("users", all_sets(3)[1:])
def test_each_face_is_tight_and_listed_in_order_round_its_edge(users):
    scenario, powers = nm.example_scenario(), [20, 60, 150]
    points = face(scenario, powers, users) / scenario.bandwidth
    np.testing.assert_allclose(points[:, users].sum(axis=1), log_det(scenario, powers, users))
    flat = np.delete(points, users[0], axis=1)
    perimeter = np.linalg.norm(flat - np.roll(flat, 1, axis=0), axis=1).sum()
    assert perimeter == pytest.approx(ConvexHull(flat).area)


def test_the_polymatroid_names_six_vertices_even_if_a_user_is_silent():
    axes = Figure().add_subplot(projection="3d")
    plot_polymatroid(axes, nm.example_scenario(), [20, 0, 150])
    assert len({label.get_text() for label in axes.texts}) == 6
