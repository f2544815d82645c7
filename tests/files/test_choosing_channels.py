"""Indexing within MATLAB and NumPy files, and the advice given when the choice is open."""

import logging
import re

import h5py
import numpy as np
import pytest
from matlab_files import save_v73
from scipy.io import savemat

import nomamec as nm

H = np.random.default_rng(0).normal(size=(2, 3, 4, 2)) @ [1, 1j]
PACKETS = [H, 2 * H, 3 * H]


@pytest.fixture(scope="module", params=["v7", "v7.3"])
def mat(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("matlab") / "data.mat"
    shared = {"H": H, "setup": {"H": H[:, :, 1], "place": "roof"}, "note": "text"}
    runs = ({"H": H[:, :, 0]}, {"H": H[:, :, 3]})
    if request.param == "v7.3":
        save_v73(path, csi=PACKETS, uneven=[H[:, :, 0], H[0]], runs=runs, **shared)
    else:
        cells = {"csi": np.fromiter(PACKETS, object), "uneven": np.fromiter([H[:, :, 0], H[0]], object)}
        records = np.array([(run["H"],) for run in runs], dtype=[("H", object)])
        savemat(path, shared | cells | {"runs": records}, do_compression=True)
    return path


@pytest.mark.parametrize(
    ("from_zero", "from_one", "expected"),
    [
        ("H[:, :, 0]", "H(:,:,1)", H[:, :, 0]),
        ("H[..., -1]", "H(:,:,end)", H[:, :, 3]),
        ("H[:, 0:2, 1]", "H(:,1:2,2)", H[:, :2, 1]),
        ("H[1, :, ::2]", "H(2,:,1:2:end)", H[1, :, ::2]),
        ("csi[2][:, :, 3]", "csi{3}(:,:,4)", 3 * H[:, :, 3]),
        ("setup['H']", "setup.H", H[:, :, 1]),
        ("runs[1].H", "runs(2).H", H[:, :, 3]),
    ],
)
def test_both_ways_of_indexing(mat, from_zero, from_one, expected):
    np.testing.assert_array_equal(nm.load_channels(mat, from_zero), expected)
    np.testing.assert_array_equal(nm.load_channels(mat, from_one), expected)


@pytest.mark.parametrize("variable", [None, "H", "csi", "csi{2}", "setup", "runs", "H[0, 0]"])
def test_an_open_choice_gets_advice_that_works(mat, variable):
    with pytest.raises(ValueError, match="variable=") as refusal:
        nm.load_channels(mat, variable)
    assert nm.load_channels(mat, re.search('variable="(.*?)"', str(refusal.value))[1]).imag.all()


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        (None, r"H \(2 x 3 x 4 numbers\).*csi \(1 x 3 cell array\)"),
        ("CSI", "did you mean 'csi'"),
        ("H(:,:,0)", "count from 1"),
        ("H[:, :, 4]", "count from 0"),
        ("H(:,:)", "has 3 axes"),
        ("H[:, :, 1 + 1]", "cannot understand"),
        ("H * 2", "cannot understand"),
        ("H.shape", "has no fields"),
        ("note", "text, not channels"),
    ],
)
def test_a_wrong_choice_is_explained(mat, variable, message):
    with pytest.raises(ValueError, match=message):
        nm.load_channels(mat, variable)


def test_cells_tones_and_struct_arrays_become_draws(mat):
    every_tone = [packet[:, :, tone] for packet in PACKETS for tone in range(4)]
    np.testing.assert_array_equal(nm.load_draws(mat, "csi", "draws, users, antennas, draws"), every_tone)
    np.testing.assert_array_equal(nm.load_draws(mat, "csi[:][:, :, 0]", "draws, users, antennas"), every_tone[::4])
    np.testing.assert_array_equal(nm.load_draws(mat, "runs.H", "draws, antennas, users"), [H[:, :, 0].T, H[:, :, 3].T])
    with pytest.raises(ValueError, match="differ in shape"):
        nm.load_draws(mat, "uneven", "draws, users, antennas")


@pytest.mark.parametrize("axes", [None, "users, antennas", "users, users, draws", "users, antennas, packets"])
def test_the_axes_of_a_stack_are_never_guessed(mat, axes):
    with pytest.raises(ValueError, match="axes must name each axis"):
        nm.load_draws(mat, "H", axes)


def test_what_was_read_is_reported(mat, caplog):
    with caplog.at_level(logging.INFO, "nomamec.files"):
        nm.load_channels(mat, "H(:,:,1)", users="columns")
    assert "3 users (columns) and 2 antennas (rows)" in caplog.text


def test_a_plain_hdf5_file_keeps_its_axes_and_groups(tmp_path):
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file["day one/H"] = H[:, :, 0]
    np.testing.assert_array_equal(nm.load_channels(tmp_path / "h.h5", "['day one']/H"), H[:, :, 0])


def test_a_gain_that_is_not_finite_is_located(tmp_path):
    damaged = H.copy()
    damaged[1, 2, 3] = np.nan
    np.save(tmp_path / "h.npy", damaged)
    with pytest.raises(ValueError, match="user 1, antenna 2 is .*nan"):
        nm.load_channels(tmp_path / "h.npy", "[:, :, 3]")
    with pytest.raises(ValueError, match="draw 3, user 1, antenna 2"):
        nm.load_draws(tmp_path / "h.npy", axes="users, antennas, draws")
