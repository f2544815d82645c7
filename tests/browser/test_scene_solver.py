"""The JavaScript solver of the landing page, against the Python package."""

import numpy as np
import pytest
from playwright.sync_api import Error

import nomamec as nm
from nomamec.model.plan import make_plan

SOLVE = "(scenes) => scenes.map((fields) => ({ ...nomamec.solve(fields), ...nomamec.baselines(fields) }))"
FIELDS = ["noise_power", "bandwidth", "block_duration", "offload_duration"]
FIELDS += ["task_bits", "cycles_per_bit", "capacitance", "weights"]


@pytest.fixture
def landing(page, site):
    page.goto((site / "book/index.html").as_uri())
    return page


def as_json(scenario):
    fields = {name: np.asarray(getattr(scenario, name)).tolist() for name in FIELDS}
    return fields | {"channels": {"real": scenario.channels.real.tolist(), "imag": scenario.channels.imag.tolist()}}


def draw_scene(seed):
    """In turn: plain, equally distant, identical, unequal and degenerate users."""
    rng, kind = np.random.default_rng(seed), seed % 5
    users, antennas = int(rng.integers(1 if kind == 0 else 2, 7)), int(rng.integers(1, 5))
    preset = str(rng.choice(["paper", "calibrated"]))
    scenario = nm.draw_scenario(users, antennas, preset, seed, task_bits=rng.uniform(1e5, 1e6))
    channels = scenario.channels.copy()
    if kind == 1:
        phases = np.outer(rng.uniform(-1, 1, users), np.arange(antennas))
        return scenario.replace(channels=abs(channels).mean() * np.exp(1j * phases))
    if kind == 2:
        return scenario.replace(channels=channels[rng.integers(0, 2, users)])
    if kind == 3:
        return scenario.replace(weights=10 ** rng.uniform(-1, 1, users), task_bits=10 ** rng.uniform(3, 6.3, users))
    if kind == 4:
        blocked, idle, weightless = rng.random((3, users)) < 0.25
        channels[blocked] = 0
        return scenario.replace(channels=channels, task_bits=scenario.task_bits * ~idle, weights=1.0 * ~weightless)
    return scenario


def test_two_hundred_scenes_match_python_and_their_schedules_replay(landing):
    scenarios = [draw_scene(seed) for seed in range(200)]
    results = landing.evaluate(SOLVE, [as_json(scenario) for scenario in scenarios])
    for seed, (scenario, result) in enumerate(zip(scenarios, results, strict=True)):
        exact = nm.solve(scenario)
        assert result["energy"] == pytest.approx(exact.energy, rel=1e-6, abs=0), seed
        assert (1 - 1e-6) * result["energy"] <= result["lower_bound"] <= exact.energy * (1 + 1e-10), seed
        for name, method in [("tdma", "tdma"), ("local", "local-only")]:
            assert result[name] == pytest.approx(nm.solve(scenario, method=method).energy, rel=1e-6, abs=0), seed
        slots = [
            nm.Slot(slot["duration"], np.array(slot["powers"], float), tuple(slot["decoding_order"]))
            for slot in result["schedule"]
        ]
        plan = make_plan(scenario, np.array(result["offloaded_bits"], float), slots, method="website")
        nm.verify(scenario, plan)
        assert len(slots) <= scenario.users and plan.energy == pytest.approx(result["energy"], rel=1e-9, abs=0), seed
    assert sum(len(result["schedule"]) > 1 for result in results) >= 40, "too few of the scenes have ties"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"channels": {"real": [[1]] * 7, "imag": [[0]] * 7}}, "the limit is 6"),
        ({"channels": [[1]]}, "channels must be"),
        ({"task_bits": [1, 2]}, "task_bits must have one entry per user"),
        ({"bandwidth": -1}, "bandwidth must be a positive number"),
        ({"offload_duration": 1}, "must not exceed block_duration"),
        ({"binary": [False, True, False]}, "binary needs the Python package"),
        ({"max_power": 1}, "max_power needs the Python package"),
        ({"weight": 2}, "weight is not a field"),
    ],
)
def test_what_it_cannot_solve_is_refused_by_name(landing, change, cause):
    with pytest.raises(Error, match=cause):
        landing.evaluate(SOLVE, [as_json(nm.example_scenario()) | change])
