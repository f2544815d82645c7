"""A scenario is validated when made, says which field and user are wrong, and never changes."""

import copy
import pickle

import numpy as np
import pytest

import nomamec as nm

FIELDS = {
    "channels": [[3, 4j], [1, 0], [0, 2]],
    "noise_power": 4,
    "bandwidth": 2e6,
    "block_duration": 0.3,
    "offload_duration": 0.27,
    "task_bits": 6e5,
    "cycles_per_bit": 4e3,
    "capacitance": 1e-28,
}
POSITIVE = ["cycles_per_bit", "capacitance"]
AMOUNTS = ["task_bits", "weights", "min_rate"]
LIMITS = ["max_power", "max_cpu_frequency"]
SCALARS = ["noise_power", "bandwidth", "block_duration", "offload_duration"]


def make(**changes):
    return nm.Scenario(**FIELDS | changes)


def test_defaults_and_derived_quantities():
    scenario = make()
    assert (scenario.users, scenario.antennas, scenario.limits) == (3, 2, ())
    assert scenario.task_bits.tolist() == [6e5] * 3
    assert scenario.weights.tolist() == [1] * 3
    assert not scenario.binary.any()
    assert scenario.gains == pytest.approx([25 / 4, 1 / 4, 1])


@pytest.mark.parametrize(
    ("field", "value"),
    [(field, value) for field in POSITIVE + AMOUNTS + LIMITS for value in (np.nan, -1, "1", 1j)]
    + [(field, value) for field in POSITIVE + AMOUNTS for value in (np.inf, None)]
    + [(field, 0) for field in POSITIVE]
    + [("binary", value) for value in (2, 0.5, np.nan, "yes", None)],
)
def test_a_bad_entry_names_its_field_and_user(field, value):
    with pytest.raises(ValueError, match=f"^{field} of user 1 must"):
        make(**{field: [1, value, 1]})


@pytest.mark.parametrize("field", [*POSITIVE, *AMOUNTS, *LIMITS, "binary"])
def test_the_wrong_number_of_entries_is_refused(field):
    for value in ([1], [1, 1], [], np.ones((3, 1))):
        with pytest.raises(ValueError, match=f"^{field} has shape .* 3 users"):
            make(**{field: value})


@pytest.mark.parametrize("field", SCALARS)
def test_a_bad_scalar_names_its_field(field):
    for value in (0, -1, np.nan, np.inf, None, "1", True, *([] if "duration" in field else [[0.1, 0.1, 0.1]])):
        with pytest.raises(ValueError, match=f"^{field} must"):
            make(**{field: value})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"offload_duration": 0.31}, "offload_duration .* exceeds block_duration"),
        ({"edge_cycles": -1}, "edge_cycles must be at least 0"),
        ({"channels": [1, 2, 3]}, r"channels must have shape \(users, antennas\)"),
        ({"channels": [[1, 2], [3]]}, "channels has rows of different lengths"),
        ({"channels": [[1, 2], [3, np.nan]]}, "channels of user 1 must be finite, but antenna 1"),
        ({"channels": [[1, 2], [3, "4i"]]}, "channels of user 1 must hold numbers"),
        ({"channels": np.ma.masked_equal([[1, 2]], 2)}, "channels has masked entries"),
        ({"channels": np.ones((0, 2))}, "number of users .* from 1 to 1000"),
        ({"channels": np.ones((1001, 1))}, "number of users .* from 1 to 1000"),
        ({"channels": np.ones((1, 257))}, "number of antennas .* from 1 to 256"),
        ({"channels": np.ones((201, 200))}, "more than 40000 gains"),
        ({"channels": [[1], [1e200]]}, "channels and noise_power of user 1 are too extreme"),
        ({"task_bits": [1, 1, 1e100]}, "task_bits, .* of user 2 are too extreme"),
        ({"task_bits": 10**400}, "task_bits is too large"),
    ],
)
def test_other_bad_input_names_its_cause(changes, message):
    with pytest.raises(ValueError, match=message):
        make(**changes)


def test_the_edges_of_what_is_allowed():
    assert make(offload_duration=0.3, task_bits=0, weights=0, max_power=0, edge_cycles=0).users == 3
    assert make(channels=np.ones((1000, 40))).users == 1000
    assert make(channels=np.zeros((1, 256))).antennas == 256
    assert make(edge_cycles=10**20).edge_cycles == 1e20
    assert make(max_power=[None, 2, np.inf]).max_power.tolist() == [np.inf, 2, np.inf]
    assert make(min_rate=[0, 0, 1], max_power=[None, 2, None]).limits == ("max_power", "min_rate")


def test_a_slow_cpu_forces_the_excess_or_the_whole_of_a_binary_task():
    scenario = make(max_cpu_frequency=[6e9, 6e9, 8e9], binary=[False, True, True])  # the whole task needs 8 GHz
    assert scenario.least_offloaded_bits == pytest.approx([1.5e5, 6e5, 0])


@pytest.mark.parametrize("clone", [lambda s: s, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))])
def test_nothing_can_be_changed_even_in_a_copy(clone):
    original = make()
    scenario = clone(original)
    assert scenario == original and hash(scenario) == hash(original)
    for name in [*scenario.fields(), "gains", "normalised_channels", "least_offloaded_bits"]:
        value = getattr(scenario, name)
        with pytest.raises(AttributeError):
            setattr(scenario, name, value)
        if isinstance(value, np.ndarray):
            with pytest.raises(ValueError, match="read-only"):
                value[0] = 0


def test_the_callers_arrays_are_neither_shared_nor_frozen():
    channels, bits = np.ones((3, 2), complex), np.ones(3)
    scenario = make(channels=channels, task_bits=bits)
    channels[0], bits[0] = 5, 5
    assert scenario == make(channels=np.ones((3, 2)), task_bits=1)


def test_replace_makes_a_validated_copy():
    scenario = make()
    assert scenario.replace(noise_power=1).gains == pytest.approx(4 * scenario.gains)
    assert scenario == make() != scenario.replace(weights=2)
    with pytest.raises(ValueError, match="weights of user 2"):
        scenario.replace(weights=[1, 1, -1])
    with pytest.raises(ValueError, match="no field 'weight': did you mean 'weights'"):
        scenario.replace(weight=2)


def test_select_carries_every_field_along():
    each = {field: [1, 2, 3] for field in POSITIVE + AMOUNTS + LIMITS} | {"binary": [False, False, True]}
    scenario = make(**each)
    chosen = {field: [values[2], values[0]] for field, values in each.items()}
    assert scenario.select([2, 0]) == make(channels=[[0, 2], [3, 4j]], **chosen)
    assert scenario.select([True, False, True]) == scenario.select([0, 2])


@pytest.mark.parametrize("users", [0, [], [3], [0.5], [True, False], [[0], [1, 2]], "0"])
def test_select_refuses_what_is_not_a_list_of_users(users):
    with pytest.raises(ValueError, match="users must list at least one user, from 0 to 2"):
        make().select(users)


def test_a_scenario_prints_on_one_line():
    assert repr(make(binary=[1, 0, 0], max_power=1)) == "<Scenario: 3 users (1 binary), 2 antennas, limits: max_power>"
    assert repr(make(channels=[[1]])) == "<Scenario: 1 user (0 binary), 1 antenna>"
