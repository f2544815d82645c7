"""The paths that only hundreds of users take, checked on problems small enough to be quick."""

import numpy as np
import pytest
from scipy.optimize import nnls

import nomamec as nm
from nomamec.algorithms.exact import quadratic
from nomamec.algorithms.exact.interior import tight_row_guesses
from nomamec.algorithms.minimum_norm import BLOCK, vertex_rates


@pytest.mark.parametrize("users", [BLOCK, BLOCK + 1, 3 * BLOCK + 5])
def test_vertex_rates_block_by_block_are_the_sic_rates(users):
    scenario, rng = nm.draw_scenario(users, 5, "calibrated"), np.random.default_rng(0)
    powers, order = rng.uniform(0, 50, users), rng.permutation(users)
    signals = scenario.normalised_channels * np.sqrt(powers)[:, None]
    expected = nm.sic_rates(scenario, powers, order[::-1]) * np.log(2) / scenario.bandwidth
    assert vertex_rates(signals, order) == pytest.approx(expected, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_the_interior_point_method_finds_the_tight_rows(seed):
    rng = np.random.default_rng(seed)
    normals = np.concatenate([rng.standard_normal((40, 30)), np.eye(30)])
    offsets = normals @ rng.standard_normal(30) - rng.uniform(0, 1, 70)
    tight = nnls(np.vstack([normals.T, offsets]), np.eye(31)[-1])[0] > 0
    assert any(np.array_equal(guess, tight) for guess in tight_row_guesses(normals, offsets))


@pytest.mark.parametrize("preset", ["paper", "calibrated"])
def test_guessed_rows_reach_the_same_optimum_as_a_fit_from_scratch(monkeypatch, preset):
    scenario, guessed = nm.draw_scenario(80, 3, preset), []
    monkeypatch.setattr(quadratic, "GUESS_FROM", 1000)
    fitted = nm.solve(scenario)

    def guesses(normals, offsets):
        for guess in tight_row_guesses(normals, offsets):
            guessed.append(guess)
            yield guess

    monkeypatch.setattr(quadratic, "INTERIOR_FROM", 0)
    monkeypatch.setattr(quadratic, "tight_row_guesses", guesses)
    plan = nm.solve(scenario)
    nm.verify(scenario, plan)
    assert guessed
    assert plan.energy == pytest.approx(fitted.energy, rel=1e-6)
