"""Whatever NumPy, SciPy, h5py or the package itself writes comes back to the last bit."""

import json
import tomllib

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from matlab_files import save_v73
from scipy.io import savemat

import nomamec as nm

seeded = settings(max_examples=20, derandomize=True, deadline=None, database=None)
gains = st.complex_numbers(max_magnitude=1e20, allow_nan=False, allow_infinity=False)
matrices = arrays(complex, array_shapes(min_dims=2, max_dims=2, max_side=4), elements=gains)


def save_hdf5(path, h):
    with h5py.File(path, "w") as file:
        file["H"] = h


def save_matlab_text(path, h, separator=",", mark="."):
    rows = [separator.join(f"{z.real:.17g}{z.imag:+.17g}i" for z in row) for row in h]
    path.write_text("\n".join(rows).replace(".", mark))


def save_parts(path, h):
    labels = [f"{part}{antenna}" for part in ("re", "im") for antenna in range(h.shape[1])]
    table = np.column_stack([np.arange(len(h)), h.real, h.imag])
    np.savetxt(path, table, delimiter=",", header=",".join(["user", *labels]))


WRITERS = {
    "c.npy": np.save,
    "fortran.npy": lambda path, h: np.save(path, np.asfortranarray(h)),
    "big-endian.npy": lambda path, h: np.save(path, h.astype(">c16")),
    "plain.npz": np.savez,
    "compressed.npz": lambda path, h: np.savez_compressed(path, H=h),
    "v6.mat": lambda path, h: savemat(path, {"H": h}),
    "v7.mat": lambda path, h: savemat(path, {"H": h, "note": "roof"}, do_compression=True),
    "v73.mat": lambda path, h: save_v73(path, H=h, note="roof"),
    "plain.h5": save_hdf5,
    "numpy.txt": np.savetxt,
    "numpy.csv": lambda path, h: np.savetxt(path, h, delimiter=","),
    "matlab.csv": save_matlab_text,
    "matlab.tsv": lambda path, h: save_matlab_text(path, h, "\t"),
    "parts.csv": save_parts,
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round_trips")


@pytest.mark.parametrize("name", WRITERS)
@seeded
@given(h=matrices)
def test_channels(folder, name, h):
    WRITERS[name](folder / name, h)
    np.testing.assert_array_equal(nm.load_channels(folder / name), h, strict=True)
    if name != "parts.csv":  # whose header says that the rows are users
        np.testing.assert_array_equal(nm.load_channels(folder / name, users="columns"), h.T, strict=True)


@pytest.mark.parametrize("name", ["c.npy", "compressed.npz", "v7.mat", "v73.mat", "plain.h5"])
@seeded
@given(draws=arrays(complex, (4, 3, 2), elements=gains), order=st.permutations(range(3)))
def test_stacks_with_their_axes_in_any_order(folder, name, draws, order):
    WRITERS[name](folder / name, draws.transpose(order))
    axes = [("draws", "users", "antennas")[axis] for axis in order]
    np.testing.assert_array_equal(nm.load_draws(folder / name, axes=axes), draws, strict=True)


@st.composite
def scenarios(draw):
    channels = draw(matrices)
    positive = st.floats(1e-9, 1e9)
    limit = positive | st.just(np.inf)

    def each(values):
        return draw(values | st.lists(values, min_size=len(channels), max_size=len(channels)))

    return nm.Scenario(
        channels=channels,
        **{name: draw(positive) for name in ("noise_power", "bandwidth")},
        **dict(zip(("offload_duration", "block_duration"), sorted([draw(positive), draw(positive)]), strict=True)),
        **{name: each(positive) for name in ("task_bits", "cycles_per_bit", "capacitance", "weights", "min_rate")},
        **{name: each(limit) for name in ("max_power", "max_cpu_frequency")},
        binary=each(st.booleans()),
        edge_cycles=draw(limit),
    )


@pytest.mark.parametrize(("suffix", "parse"), [("toml", tomllib.loads), ("json", json.loads)])
@seeded
@given(scenario=scenarios())
def test_scenarios(folder, suffix, parse, scenario):
    path = folder / f"scenario.{suffix}"
    nm.save_scenario(path, scenario)
    assert nm.load_scenario(path) == scenario
    assert parse(path.read_text())["format_version"] == 1
    assert "Infinity" not in path.read_text()  # which only Python's JSON parser reads


@seeded
@given(
    seed=st.integers(0, 10**6),
    users=st.integers(1, 3),
    binary=st.booleans(),
    method=st.sampled_from(["exact", "tdma", "local-only", "full-offloading"]),
)
def test_plans(folder, seed, users, binary, method):
    scenario = nm.draw_scenario(users, 2, "calibrated", seed, binary=binary)
    plan = nm.solve(scenario, method)
    nm.save_plan(folder / "plan.json", plan)
    loaded = nm.load_plan(folder / "plan.json")
    assert loaded.to_dict() == plan.to_dict()
    nm.verify(scenario, loaded)
