"""Size limits, damaged files, pickles, and writes that fail half way."""

import errno
import io
import os
import pickle
import struct
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from matlab_files import save_v73
from scipy.io import savemat

import nomamec as nm
from nomamec.files import reading
from nomamec.files.atomic import write_atomically

H = np.arange(6).reshape(3, 2) + 0.5j
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


def padded(size):
    def write(path):
        with open(path, "wb") as stream:
            stream.write(b"0.5,0.25\n" * 100)
            stream.truncate(size)

    return write


def npy_header():
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": "<c16", "fortran_order": False, "shape": (10**5, 10**4)})
    return stream.getvalue()


def large_npz(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("H.npy", npy_header())


def large_v7(path):
    stream = io.BytesIO()
    savemat(stream, {"H": H})
    header, variable = stream.getvalue()[:128], stream.getvalue()[136:]
    packed = zlib.compress(struct.pack("=II", 14, 2 * 10**9) + variable)
    path.write_bytes(header + struct.pack("=II", 15, len(packed)) + packed)


def large_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("H", (10**5, 10**4), complex, compression="gzip")


@pytest.mark.parametrize(
    ("write", "load", "limit"),
    [
        (padded(reading.MAX_FILE_BYTES + 1), nm.load_channels, "256 MB"),
        (padded(reading.MAX_TABLE_BYTES + 1), nm.load_channels, "16 MB"),
        (padded(reading.MAX_TEXT_BYTES + 1), nm.load_scenario, "4 MB"),
        (padded(reading.MAX_PLAN_BYTES + 1), nm.load_plan, "64 MB"),
        (lambda path: path.write_bytes(npy_header()), nm.load_channels, "8,000,000 numbers"),
        (large_npz, nm.load_channels, "8,000,000 numbers"),
        (large_v7, nm.load_channels, "160 MB"),
        (large_hdf5, nm.load_draws, "8,000,000 numbers"),
        (lambda path: path.write_text("0.5\n" * 500_001), nm.load_channels, "500,000 cells"),
        (lambda path: path.write_text("," * 500_001 + "1"), nm.load_channels, "500,000 cells"),
        (lambda path: path.write_text("0.5\n" * 1001), nm.load_channels, "1001 x 1 numbers.*from 1 to 1000"),
        (lambda path: path.write_text('{"a":' + "[" * 10**5), nm.load_scenario, "nested too deeply"),
        (lambda path: path.write_text("a." * 10**4 + "a = 1"), nm.load_scenario, "nested too deeply"),
    ],
)
def test_a_file_past_a_limit_is_refused_in_little_memory(tmp_path, write, load, limit):
    write(tmp_path / "large")
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=limit):
            load(tmp_path / "large")
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_large_variable_does_not_bar_a_small_one_beside_it(tmp_path):
    large_hdf5(tmp_path / "h.h5")
    with h5py.File(tmp_path / "h.h5", "a") as file:
        file["small"] = H
    np.testing.assert_array_equal(nm.load_channels(tmp_path / "h.h5", "small"), H)


class LeavesAMark:
    """Unpickling this makes a folder."""

    def __init__(self, mark):
        self.mark = str(mark)

    def __reduce__(self):
        return os.mkdir, (self.mark,)


@pytest.mark.parametrize("name", ["h.npy", "h.npz", "h.pkl"])
def test_nothing_is_unpickled(tmp_path, name):
    save = {"h.npy": np.save, "h.npz": np.savez, "h.pkl": lambda path, value: path.write_bytes(pickle.dumps(value))}
    save[name](tmp_path / name, np.array([LeavesAMark(tmp_path / "mark")]))
    with pytest.raises(ValueError, match="pickle"):
        nm.load_channels(tmp_path / name)
    assert not (tmp_path / "mark").exists()


def test_a_link_to_another_hdf5_file_is_not_followed(tmp_path):
    save_v73(tmp_path / "other.mat", H=H)
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file["H"] = h5py.ExternalLink(str(tmp_path / "other.mat"), "H")
    with pytest.raises(ValueError, match="never followed"):
        nm.load_channels(tmp_path / "h.h5", "H")


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("h.npy", lambda path: np.save(path, H)),
        ("h.npz", lambda path: np.savez_compressed(path, H=H)),
        ("v6.mat", lambda path: savemat(path, {"H": H})),
        ("v7.mat", lambda path: savemat(path, {"H": H}, do_compression=True)),
        ("v73.mat", lambda path: save_v73(path, H=H)),
    ],
)
def test_a_file_cut_short_anywhere_is_refused_by_name(tmp_path, name, save):
    save(tmp_path / name)
    whole = (tmp_path / name).read_bytes()
    for length in np.linspace(0, len(whole) - 5, 40, dtype=int):
        (tmp_path / name).write_bytes(whole[:length])
        with pytest.raises(ValueError, match=name):
            nm.load_channels(tmp_path / name)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (b"\x1f\x8b\x08", "unpack it first"),
        (b"\xd0\xcf\x11\xe0", "Excel"),
        (b"PK\x05\x06" + bytes(18), "save the sheet as CSV"),
        (b"<!DOCTYPE html>", "web page"),
        (b"# Created by Octave 9\n1 2\n", "save -v7"),
        (bytes(range(256)), "neither text nor|damaged"),
    ],
)
def test_another_kind_of_file_is_recognised(tmp_path, start, message):
    (tmp_path / "h.mat").write_bytes(start)
    with pytest.raises(ValueError, match=message):
        nm.load_channels(tmp_path / "h.mat")


@posix
def test_a_pipe_is_refused_rather_than_waited_for(tmp_path):
    os.mkfifo(tmp_path / "h.csv")
    with pytest.raises(ValueError, match="a pipe"):
        nm.load_channels(tmp_path / "h.csv")


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("kind", ["scenario", "plan"])
def test_a_failed_save_leaves_the_earlier_file_and_nothing_else(tmp_path, monkeypatch, step, fault, kind):
    def fail(*_):
        raise fault

    path, scenario = tmp_path / "kept.json", nm.example_scenario()
    path.write_text("earlier")
    monkeypatch.setattr(os, step, fail)
    with pytest.raises(type(fault)):
        nm.save_scenario(path, scenario) if kind == "scenario" else nm.save_plan(path, nm.solve(scenario, "local-only"))
    assert path.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [path]


@posix
def test_replacing_keeps_a_link_and_the_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("earlier")
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, "later")
    assert link.is_symlink() and target.read_text() == "later" and target.stat().st_mode & 0o777 == 0o640
