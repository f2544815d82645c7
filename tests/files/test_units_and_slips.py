"""Quantities with units, values far from any real use, and lines that are not valid TOML."""

import tomllib

import numpy as np
import pytest

import nomamec as nm

LINES = {
    "channels": "[[1, 2], [3, 4]]",
    "bandwidth": "2e6",
    "block_duration": "0.3",
    "offload_duration": "0.27",
    "task_bits": "6e5",
    "cycles_per_bit": "4e3",
    "capacitance": "1e-28",
}


@pytest.fixture
def load(tmp_path):
    def load(**lines):
        text = "".join(f"{key} = {value}\n" for key, value in (LINES | lines).items())
        (tmp_path / "cell.toml").write_text(text, encoding="utf-8")
        return nm.load_scenario(tmp_path / "cell.toml")

    return load


@pytest.mark.parametrize(
    ("key", "typed", "meant"),
    [
        ("bandwidth", '"180kHz"', 1.8e5),
        ("offload_duration", '"270 ms"', 0.27),
        ("offload_duration", '"500 µs"', 5e-4),
        ("task_bits", '["600 kbit", "1.5 MB"]', [6e5, 1.2e7]),
        ("max_power", '["200 mW", "30 dBm"]', [0.2, 1]),
        ("max_cpu_frequency", '"2.4 GHz"', 2.4e9),
        ("min_rate", '["50 kbit/s", "1 Mbps"]', [5e4, 1e6]),
        ("noise_power", '"\N{MINUS SIGN}140 dBW"', 1e-14),
        ("edge_cycles", '"3 Gcycles"', 3e9),
    ],
)
def test_units(load, caplog, key, typed, meant):
    np.testing.assert_allclose(getattr(load(**{key: typed}), key), meant, rtol=1e-14)
    assert not caplog.text


@pytest.mark.parametrize(
    ("key", "typed", "message"),
    [
        ("bandwidth", '"2 ms"', "unit in quotes: Hz"),
        ("bandwidth", '"2 mhz"', "prefixes"),
        ("task_bits", '[1e5, "75 KB"]', "task_bits of user 1"),
        ("weights", '"2 W"', "without quotes"),
        ("noise_power", '"-174 dBm/Hz"', "noise_dbm_per_hz"),
        ("noise_power", "-111", "noise_power_dbm = -111"),
        ("channels", r'"runs\new.csv"', '"runs/new.csv"'),
    ],
)
def test_a_wrong_unit_is_explained(load, key, typed, message):
    with pytest.raises(ValueError, match=message):
        load(**{key: typed})


@pytest.mark.parametrize(
    ("key", "value"),
    [("capacitance", 1), ("bandwidth", 2), ("block_duration", 300), ("noise_power_dbm", -174), ("max_power", [1, 200])],
)
def test_an_unusual_value_is_kept_with_a_warning(load, caplog, key, value):
    load(**{key: value})
    assert f"{key} = {np.max(value)} is outside its usual range" in caplog.text


@pytest.mark.parametrize("preset", nm.PRESETS)
def test_the_presets_are_not_unusual(tmp_path, caplog, preset):
    nm.save_scenario(tmp_path / "cell.toml", nm.draw_scenario(preset=preset))
    nm.load_scenario(tmp_path / "cell.toml")
    assert not caplog.text


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("10^-28", 1e-28),
        ("10**(-28)  # J", 1e-28),
        ("2.5 \N{MULTIPLICATION SIGN} 10^6", 2.5e6),
        ("2*10^{6}", 2e6),
        ("1e\N{MINUS SIGN}28", 1e-28),
        ("2e6;", 2e6),
        ("2,000,000", 2e6),
        ("2 500 000", 2.5e6),
        ("0,27", 0.27),
        ("[600,000, 450,000]", [6e5, 4.5e5]),
        ("[6e5 4e5 .5];", [6e5, 4e5, 0.5]),
        ("[100 200 300]", [100, 200, 300]),
        ("[6e5; 4e5]", [6e5, 4e5]),
        ("[true False]", [True, False]),
        ("23 dBm", "23 dBm"),
        ("[200 mW, 1 W]", ["200 mW", "1 W"]),
        ("../runs/2024.csv", "../runs/2024.csv"),
        ("{ file = h.mat, users = columns }", {"file": "h.mat", "users": "columns"}),
        (r'"C:\Users\me\h.csv"', "C:/Users/me/h.csv"),
        (r"data\h.csv", "data/h.csv"),
    ],
)
def test_a_slip_is_shown_as_it_should_be_written(load, typed, meant):
    with pytest.raises(ValueError, match="should be") as refusal:
        load(task_bits=typed)
    assert tomllib.loads(str(refusal.value).splitlines()[-1]) == {"task_bits": meant}


def test_an_override_may_give_each_user_a_quantity_with_its_unit(tmp_path):
    nm.save_scenario(tmp_path / "cell.toml", nm.example_scenario())
    scenario = nm.load_scenario(tmp_path / "cell.toml", block_duration=["300 ms", 0.4, "1 s"])
    assert scenario.block_duration.tolist() == [0.3, 0.4, 1.0]
    with pytest.raises(ValueError, match="block_duration of user 1 must be"):
        nm.load_scenario(tmp_path / "cell.toml", block_duration=("300 ms", "2 MHz", "1 s"))
