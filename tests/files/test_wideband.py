"""Tones and unequal deadlines in scenarios, draws, files, the command, sweeps and pictures."""

import json

import numpy as np
import pytest

import nomamec as nm
from nomamec.commands import main
from nomamec.plots.plan import draw_plan, draw_powers


@pytest.fixture(scope="module")
def cell():
    return nm.draw_scenario(3, 2, tones=4, block_duration=[0.2, 0.3, 0.3])


def test_a_draw_has_its_delay_profile_and_mean_gain():
    scenario = nm.draw_scenario(16, 250, tones=8, delay_profile=[3, 0, 1], distances=100)
    taps = np.abs(np.fft.ifft(scenario.channels, axis=1)) ** 2 / nm.PRESETS["paper"].path_gain(100)
    assert taps.mean(axis=(0, 2)) == pytest.approx([0.75, 0, 0.25, 0, 0, 0, 0, 0], abs=0.03)
    flat = nm.draw_scenario(tones=3, delay_profile=[1])
    assert (flat.channels == nm.draw_scenario().channels[:, None]).all()
    assert nm.draw_scenario(5, tones=8).select([0, 1]) == nm.draw_scenario(2, tones=8)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"offload_duration": [0.1, 0.4, 0.1, 0.1]}, r"offload_duration of user 1 \(0.4 s\) exceeds block_duration"),
        ({"block_duration": [0.3, 0.3, 0, 0.3]}, "block_duration of user 2 must be finite and greater than 0"),
        ({"offload_duration": [0.1, 0.2]}, "offload_duration has shape"),
        ({"channels": np.where(np.arange(12).reshape(2, 3, 2) == 10, np.nan, 1)}, "user 1 .* antenna 0 on tone 2"),
        ({"tones": 0}, "number of tones"),
        ({"tones": 2, "users": 65}, "at most 64 users"),
        ({"tones": 8000, "users": 30}, "past the limit"),
        ({"tones": 3300, "users": 16, "block_duration": np.arange(1, 17)}, "offload_duration: .*past the limit"),
        ({"tones": 4, "delay_profile": [1, -1]}, "delay_profile"),
    ],
)
def test_bad_input_is_named(fields, message):
    with pytest.raises(ValueError, match=message):
        nm.draw_scenario(**fields)


def test_the_limits_admit_a_large_measurement_but_a_scenario_file_does_not(tmp_path):
    large = nm.draw_scenario(16, 8, tones=3300)
    assert (large.users, large.tones, large.antennas) == (16, 3300, 8)
    with pytest.raises(ValueError, match="numpy.save"):
        nm.save_scenario(tmp_path / "cell.json", large)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["cell.json", "cell.toml"])
def test_scenarios_load_again_and_need_version_2(tmp_path, cell, name):
    for scenario in (cell, nm.draw_scenario(tones=2), nm.draw_scenario(2, block_duration=[0.3, 0.3])):
        nm.save_scenario(tmp_path / name, scenario)
        assert nm.load_scenario(tmp_path / name) == scenario
        assert (tmp_path / name).read_text().split("format_version")[1].strip('":= ')[0] == "2"


def test_plans_load_again_and_need_version_2_only_with_tones(tmp_path, cell):
    for scenario, version in ((cell, 2), (cell.replace(channels=cell.channels[:, 0]), 1)):
        plan = nm.solve(scenario)
        nm.save_plan(tmp_path / "plan.json", plan)
        assert nm.load_plan(tmp_path / "plan.json").to_dict() == plan.to_dict()
        assert json.loads((tmp_path / "plan.json").read_text())["format_version"] == version


def test_ragged_tones_are_refused(tmp_path, cell):
    path = tmp_path / "file.json"
    nm.save_scenario(path, cell)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"channels": [[[1], [2]], [[1]], [[1], [2]]]}))
    with pytest.raises(ValueError, match="1 tone for user 1"):
        nm.load_scenario(path)
    entries = nm.solve(cell).to_dict()
    entries["schedule"][0]["tone_powers"][1].pop()
    path.write_text(json.dumps(entries))
    with pytest.raises(ValueError, match="tone_powers of slot 0"):
        nm.load_plan(path)


def test_the_command_solves_a_channel_file_with_tones(tmp_path, cell, capsys):
    np.save(tmp_path / "h.npy", cell.normalised_channels.T)
    (tmp_path / "cell.toml").write_text(
        'channels = { file = "h.npy", axes = "antennas, tones, users" }\nbandwidth = "2 MHz"\ntask_bits = 6e5\n'
        'block_duration = ["200 ms", 0.3, 0.3]\noffload_duration = [0.18, 0.27, 0.27]\n'
        "cycles_per_bit = 4e3\ncapacitance = 1e-28\n"
    )
    assert main(["solve", str(tmp_path / "cell.toml"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["energy"] == pytest.approx(nm.solve(cell).energy)
    assert main(["solve", str(tmp_path / "cell.toml")]) == 0
    assert "tdma cannot handle unequal offload_duration" in capsys.readouterr().out
    assert main(["solve", str(tmp_path / "cell.toml"), "--method", "fdma"]) == 2


def test_sweeps_vary_tones_antennas_and_deadlines(cell):
    def energies(*arguments, **options):
        result = nm.sweep(*arguments, methods=["exact"], jobs=1, progress=False, **options)
        return [row["energy"] for row in result.rows]

    drawn = [nm.draw_scenario(2, seed=[0, 0], tones=tones) for tones in (1, 4)]
    assert energies("tones", [1, 4], draws=1, users=2) == [nm.solve(each).energy for each in drawn]
    assert energies("antennas", [1], scenarios=[cell]) == [
        nm.solve(cell.replace(channels=cell.channels[..., :1])).energy
    ]
    later = cell.replace(block_duration=0.4, offload_duration=0.36)
    assert energies("block_duration", [[0.4] * 3], scenarios=[cell]) == pytest.approx([nm.solve(later).energy])


def test_the_picture_shows_each_power_until_its_deadline(cell):
    plan = nm.solve(cell)
    for user, axes in enumerate(draw_powers(cell, plan).axes[:3]):
        assert (axes.collections[0].get_array() == [slot.tone_powers[user] for slot in plan.schedule]).all()
        assert axes.lines[0].get_ydata()[0] == 1e3 * cell.offload_duration[user]
    assert draw_plan(cell, plan).axes[2].get_xlim() == (0, 300)
    assert draw_powers(cell, nm.solve(cell, "local-only")).axes[0].collections[0].get_array().size == 0
    with pytest.raises(ValueError, match="the plan is for 4 tones"):
        draw_powers(nm.draw_scenario(3), plan)
