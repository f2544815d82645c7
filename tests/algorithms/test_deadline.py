"""The shortest deadline, against closed forms and against trying every set of users."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from limits_by_hand import assert_within_limits, carried, feasible, least_rates, random_limits, sets

import nomamec as nm


def due_in(scenario, deadline):
    share = scenario.offload_duration / scenario.block_duration
    return scenario.replace(block_duration=deadline, offload_duration=share * deadline)


def assert_brackets(fastest, truth):
    assert fastest.lower_bound < truth <= fastest.deadline * (1 + 1e-11)
    assert 0 < fastest.gap <= 1e-6
    assert fastest.plan.proven
    assert_within_limits(fastest.scenario, fastest.plan)


@pytest.mark.parametrize("seed", range(12))
def test_divisible_tasks_take_as_long_as_the_slowest_set(seed):
    scenario = random_limits(seed, 1 + seed % 6, 1 + seed % 4).replace(binary=False, min_rate=0, edge_cycles=None)
    computed = scenario.max_cpu_frequency / scenario.cycles_per_bit
    times = [
        scenario.task_bits[J].sum() / (0.9 * carried(scenario, J) + computed[J].sum()) for J in sets(scenario.users)
    ]
    assert_brackets(nm.shortest_deadline(scenario), max(times))


@pytest.mark.parametrize("distance", [100, 400])
def test_a_lone_binary_task_takes_the_faster_of_its_two_ways(distance):
    channels = np.sqrt(nm.PRESETS["handset"].path_gain([[distance]]))
    scenario = nm.draw_scenario(1, 1, "handset", channels=channels, binary=True)
    fastest = nm.shortest_deadline(scenario)
    assert_brackets(fastest, min(4e5 / (0.9 * carried(scenario, [0])), 4e5 * 400 / 2e9))
    assert fastest.plan.offloaded_bits[0] == (4e5 if distance == 100 else 0)


def test_a_small_server_sets_the_deadline_without_any_power_limit():
    fastest = nm.shortest_deadline(nm.example_scenario(max_cpu_frequency=2e9, edge_cycles=3e9))
    assert_brackets(fastest, (3 * 2.4e9 - 3e9) / (3 * 2e9))
    assert (fastest.obstacle.limit, fastest.obstacle.users) == ("edge_cycles", (0, 1, 2))


def test_a_blocked_user_must_compute_everything():
    fastest = nm.shortest_deadline(nm.example_scenario(channels=[[1e-7], [0], [1e-7]], max_cpu_frequency=2e9))
    assert_brackets(fastest, 2.4e9 / 2e9)
    assert (fastest.obstacle.limit, fastest.obstacle.users) == ("channels", (1,))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 3))
def test_with_every_limit_the_deadline_can_be_met_and_the_bound_cannot(seed, users, antennas):
    scenario = random_limits(seed, users, antennas)
    if not feasible(due_in(scenario, 1e6)):
        with pytest.raises(nm.InfeasibleError, match="no deadline can be met.*min_rate"):
            nm.shortest_deadline(scenario)
        return
    fastest = nm.shortest_deadline(scenario)
    assert fastest.scenario == due_in(scenario, fastest.deadline)
    assert_within_limits(fastest.scenario, fastest.plan)
    assert fastest.plan.proven and fastest.gap <= 1e-6
    too_short, named = due_in(scenario, fastest.lower_bound), list(fastest.obstacle.users)
    assert not feasible(too_short)
    if fastest.obstacle.limit == "max_power":
        assert least_rates(too_short)[named].sum() > carried(too_short, named)


@pytest.mark.parametrize("start", [1e-9, 1e6])
def test_the_answer_does_not_depend_on_the_deadline_given(start):
    scenario = nm.draw_scenario(3, 2, "handset", offload_duration=0.05)
    fastest = nm.shortest_deadline(due_in(scenario, start))
    assert fastest.deadline == pytest.approx(nm.shortest_deadline(scenario).deadline, rel=1e-6)
    assert fastest.scenario.offload_duration == pytest.approx(fastest.deadline / 2)


def test_it_prints_the_deadline_the_obstacle_and_the_plan():
    fastest = nm.shortest_deadline(nm.example_scenario(max_cpu_frequency=2e9, edge_cycles=3e9))
    assert all(part in repr(fastest) for part in ("0.7 s", "edge_cycles allows", repr(fastest.plan)))


@pytest.mark.parametrize(
    ("limits", "advice"),
    [
        ({}, "set max_cpu_frequency"),
        ({"max_power": 1, "edge_cycles": 0}, "set max_cpu_frequency"),
        ({"max_cpu_frequency": 2e9, "max_power": 1, "task_bits": 0}, "set max_cpu_frequency"),
        ({"max_cpu_frequency": 2e9}, r"set max_power .* or edge_cycles below 7\.2e\+09"),
        ({"max_cpu_frequency": [2e9, np.inf, np.inf], "max_power": [np.inf, 1, 1]}, "set max_power"),
        ({"max_cpu_frequency": 1e90, "max_power": 1}, "max_cpu_frequency is so high"),
    ],
)
def test_limits_that_allow_every_deadline_are_refused_with_advice(limits, advice):
    with pytest.raises(ValueError, match=advice):
        nm.shortest_deadline(nm.example_scenario(**limits))


@pytest.mark.parametrize(
    ("limits", "limit"),
    [
        ({"max_power": 1, "min_rate": [0, 0, 1e6]}, "max_power"),
        ({"max_cpu_frequency": [1e9, 1e9, 0], "edge_cycles": 1e9}, "edge_cycles"),
        ({"max_cpu_frequency": [1e9, 1e9, 0], "max_power": 0}, "max_power"),
    ],
)
def test_limits_that_allow_no_deadline_name_the_user(limits, limit):
    with pytest.raises(nm.InfeasibleError, match="no deadline can be met") as caught:
        nm.shortest_deadline(nm.example_scenario(**limits))
    assert (caught.value.users, caught.value.limit) == ((2,), limit)


def test_only_a_scenario_is_accepted():
    with pytest.raises(ValueError, match="must be a Scenario, not str"):
        nm.shortest_deadline("scenario.toml")
