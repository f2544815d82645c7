"""A label is understood or refused, and the advice in a refusal leads to the channels that were meant."""

import json
import re
import zipfile
import zlib

import h5py
import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import nomamec as nm
from nomamec.commands import main

H = np.array([[2 + 1j, 1 - 2j], [1 - 1j, 0.5 + 1j], [0.25 + 0.75j, -0.5 + 0.25j]]) * 2.0**-26
POWER = np.array([[1e-5], [4e-6], [1e-6]])
AMPLITUDE, LOSS = np.sqrt(POWER), -10 * np.log10(POWER)
WIDE = np.random.default_rng(0).normal(size=(3, 4, 2, 2)) @ [1, 1j]  # users, tones, antennas
FIELDS = (
    "bandwidth=2e6\nblock_duration=0.3\noffload_duration=0.27\ntask_bits=6e5\ncycles_per_bit=4e3\ncapacitance=1e-28\n"
)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(text, name="h.csv"):
    with open(name, "w", encoding="utf-8") as stream:
        stream.write(text)
    return name


def table(header, matrix, names=None, separator=","):
    rows = [[f"{x:.17g}" for x in row] for row in matrix]
    rows = [[str(name), *row] for name, row in zip(names, rows, strict=True)] if names else rows
    return write("\n".join([header, *map(separator.join, rows)]))


def mat(**variables):
    savemat("h.mat", variables)
    return "h.mat"


def npy(array):
    np.save("h.npy", array)
    return "h.npy"


def cells(items):
    return np.fromiter(items, object)


def follow_advice(path, **arguments):
    """Load a file that must be refused at first, taking the first value that each refusal offers for an argument."""
    for attempt in range(4):
        try:
            channels = nm.load_channels(path, **arguments)
        except ValueError as error:
            offered = dict(reversed(re.findall(r'(\w+)="(.*?)"', str(error))))
            assert offered, error
            arguments |= offered
        else:
            assert attempt, "the file was read without a question"
            return channels
    pytest.fail(f"the advice goes round in a circle: {arguments}")


def assert_close(channels, expected):
    np.testing.assert_allclose(channels, np.asarray(expected, complex), rtol=1e-12, strict=True)


@pytest.mark.parametrize(
    ("label", "values"),
    [
        *[(label, POWER) for label in ["power_gain", "PowerGain", "powergain", "beta", "h_squared", "path_loss"]],
        ("h_abs_2", POWER),
        *[(label, -LOSS) for label in ["GaindB", "gain_dB", "GAINDB", "rsrp", "PL_dB"]],
        *[(label, LOSS) for label in ["path_loss", "pathloss", "PL", "attenuation", "loss_dB"]],
    ],
)
def test_a_label_that_names_another_scale_leads_to_the_amplitudes(label, values):
    assert_close(follow_advice(table(f"user,{label}", values, [1, 2, 3])), AMPLITUDE)
    assert_close(follow_advice(mat(**{label: values})), AMPLITUDE)


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: table("antenna,user1,user2,user3", H.T, ["a1", "a2"]), H),
        (lambda: table("UE 0,UE 1,UE 2", H.T), H),
        (lambda: table("h_k1,h_k2,h_k3", H.T), H),
        (lambda: table("User A,User B,User C", H.T), H),
        (lambda: table(",0,1,2", H.T, ["rx0", "rx1"]), H),
        (lambda: table("antenna\\user,1,2,3", H.T, [1, 2]), H),
        (lambda: table("user,1,2,3", H.T, ["h1", "h2"]), H),
        (lambda: table("u1_re,u1_im,u2_re,u2_im,u3_re,u3_im", H.T.copy().view(float)), H),
        (lambda: table("frame,user1,user2,user3", np.tile(H[:, 0], (5, 1)), range(5)), H[:, :1]),
        (lambda: table("# path loss in dB", LOSS), AMPLITUDE),
        (lambda: table("|h|^2", POWER, separator=";"), AMPLITUDE),
        (lambda: mat(H_r=H.real, H_i=H.imag), H),
        (lambda: mat(H=H.real, H_imag=H.imag), H),
        (lambda: mat(chanIm=H.imag, chan=H.real), H),
        (lambda: table("f1,f2", H), H[:, :, None]),
        (lambda: table("subcarrier,ue1,ue2,ue3", H.T, [0, 1]), H[:, :, None]),
        (lambda: table("t1,t2", H), H[:, :1]),
        (lambda: mat(distances=np.ones((3, 2)), imagH=H.imag, realH=H.real, noise=1), H),
        (lambda: mat(distances=np.ones((3, 2)), H=H), H),
        (lambda: mat(run={"Him": WIDE.imag, "Hre": WIDE.real}), WIDE[:, :, 0]),
        (lambda: mat(power_gain=np.tile(POWER.T, (1200, 1))), AMPLITUDE),
        (lambda: mat(user=cells({"h": row} for row in H)), H),
        (lambda: npy(np.stack([H.real, H.imag], axis=-1)), H),
        (lambda: npy(H[None, None, :, :, None, None] * np.ones(4)), H),
        (lambda: npy(H * np.ones((500, 1, 1))), H),
        (lambda: npy(H[:, 0]), H[:, :1]),
    ],
)
def test_following_the_advice_gives_the_channels_that_were_meant(make, expected):
    assert_close(follow_advice(make()), expected)


@pytest.mark.parametrize("part", ["H_re", "H_im"])
def test_one_of_two_parts_is_not_read_alone(part):
    assert_close(follow_advice(mat(H_re=H.real, H_im=H.imag), variable=part), H)


@pytest.mark.parametrize(
    "header",
    ["h1,h2", "antenna 0,antenna 1", "Antenna_A,Antenna_B", "rx1,rx2", "A,B", "V1,V2", "Var1,Var2", "left,right"]
    + ["Kanal 1,Kanal 2", "user1_rx0,user1_rx1", "# channel,matrix", "Channel measurements"]
    + ["antenna one,antenna two", "RRH1,RRH2", "gNB_ant1,gNB_ant2", "chain0,chain1", "beam1,beam2", "abs1,abs2"],
)
@pytest.mark.parametrize("matrix", [H, H.real], ids=["complex", "real"])
def test_labels_of_antennas_are_understood(header, matrix):
    assert_close(nm.load_channels(table(header, matrix)), matrix)


@pytest.mark.parametrize("header", ["hr,hi", "hre,him", "h_I,h_Q", "In-phase,Quadrature", "Re(h),Im(h)"])
def test_labels_of_parts_are_understood(header):
    assert_close(nm.load_channels(table(header, H[:, :1].copy().view(float))), H[:, :1])


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(word=st.text("fjoqwyz", min_size=3, max_size=8))
def test_a_word_that_is_not_known_is_quoted(word):
    for header, matrix in [(word, POWER), (f"{word},gain", H.real), (f"{word}1,{word}2", H)]:
        with pytest.raises(ValueError, match=f"'{word}1?' is not understood"):
            nm.load_channels(table(header, matrix))


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (lambda: table("distance,gain", np.c_[[50, 80, 120.5], POWER]), {"gains": "power"}, "'distance' is not"),
        (lambda: write("distance,50.5,80.5\ngain,0.5,0.25"), {"users": "columns"}, "'distance' is not"),
        (lambda: write("user\n1\n2\n3"), {"gains": "db"}, "every column is labelled as names"),
        (lambda: table("gain,snr", H.real), {}, "different things"),
        (lambda: table("sensor1,sensor2,sensor3", H.T), {}, "'sensor1' is not understood"),
        (lambda: table("user,h0,h1", H, [0, 1, 2]), {"users": "columns"}, 'say users="rows"'),
        (lambda: mat(gain_dB=-LOSS), {"gains": "amplitude"}, 'say gains="db"'),
        (lambda: mat(Daempfung=LOSS), {}, "'Daempfung' is not understood"),
        (lambda: npy(-LOSS), {"gains": "power"}, 'say gains="db"'),
        (lambda: npy(H), {"gains": "power"}, "complex, so they are amplitudes"),
        (lambda: npy(POWER), {"gains": "dB"}, "gains must be one of"),
        (lambda: mat(A=H.real, B=H.imag.T), {"variable": "A", "imag": "B"}, "same shape"),
        (lambda: mat(A=H.real), {"imag": "A"}, "two real arrays"),
        (lambda: npy(H), {"users": "rows", "axes": "users, antennas"}, "keep one"),
        (lambda: npy(WIDE), {"axes": "users, draws, antennas"}, "axes must name each axis"),
        (lambda: mat(h=cells(H)), {"users": "columns"}, "each cell .* is one user"),
    ],
)
def test_arguments_that_contradict_the_file_are_refused(make, arguments, message):
    with pytest.raises(ValueError, match=message):
        nm.load_channels(make(), **arguments)


@pytest.mark.parametrize(
    ("values", "gains", "note"),
    [(POWER, None, "taken as amplitudes"), (POWER.T, "power", "no phases"), (POWER, "amplitude", ""), (H, None, "")],
)
def test_a_doubt_is_logged(caplog, values, gains, note):
    nm.load_channels(npy(values), gains=gains)
    assert note in caplog.text and bool(note) == bool(caplog.text)


@pytest.mark.parametrize(
    ("values", "gains", "note"),
    [(LOSS, "db", 'is it "path-loss-db"'), (-LOSS, "path-loss-db", 'is it "db"'), (POWER, "db", "near 0 dB")]
    + [(-LOSS, "db", ""), (LOSS, "path-loss-db", "")],
)
def test_decibels_of_an_unlikely_sign_or_size_are_doubted(caplog, values, gains, note):
    nm.load_channels(npy(values), gains=gains)
    assert note in caplog.text and bool(note) == bool(caplog.text)


def test_magnitudes_at_several_antennas_are_said_to_lack_phases(caplog):
    nm.load_channels(mat(mag=abs(H), phase=np.angle(H)), "mag")
    assert "no phases" in caplog.text


@pytest.mark.parametrize("name", ["H_20dB", "H_snr10", "H_with_pathloss", "h_low_power"])
def test_small_signed_numbers_are_amplitudes_whatever_their_name_mentions(name):
    assert_close(nm.load_channels(mat(**{name: H.real})), H.real)


def test_a_label_with_two_readings_can_be_overruled():
    assert_close(nm.load_channels(table("h_k1,h_k2", H), users="rows"), H)
    assert_close(nm.load_channels(mat(H_20dB=H.real * 2**26), gains="amplitude"), H.real * 2**26)


def test_frames_by_users_are_draws_at_one_antenna():
    frames = np.outer(np.arange(1, 1201), POWER)
    assert_close(nm.load_draws(npy(frames), axes="draws, users", gains="power"), np.sqrt(frames)[:, :, None])


def test_tones():
    assert_close(nm.load_channels(npy(WIDE.T), axes="antennas, tones, users"), WIDE)
    assert_close(nm.load_channels(npy(WIDE[None, :, None]), axes="users, tones, antennas"), WIDE)
    assert_close(nm.load_channels(npy(WIDE[:, :, 0].T), axes="tones, users"), WIDE[:, :, :1])
    assert_close(nm.load_channels(mat(h=cells(WIDE)), axes="users, tones, antennas"), WIDE)
    stack = np.stack([WIDE, 2 * WIDE])
    assert_close(nm.load_draws(npy(stack.T), axes="antennas, tones, users, draws"), stack)


def test_keys_and_flags_do_what_the_arguments_do(capsys):
    mat(loss=LOSS.T, re=H.real, im=H.imag)
    for keys, expected in [
        ({"variable": "loss", "gains": "path-loss-db", "axes": "antennas, users"}, AMPLITUDE),
        ({"variable": "re", "imag": "im"}, H),
    ]:
        inline = ", ".join(f'{key} = "{value}"' for key, value in keys.items())
        scenario = nm.load_scenario(
            write(f'channels = {{ file = "h.mat", {inline} }}\nnoise_power=1e-9\n{FIELDS}', "s.toml")
        )
        assert_close(scenario.channels, expected)
        flags = [part for key, value in keys.items() for part in (f"--{key}", value)]
        assert main(["solve", "s.toml", "--json", "--channels", "h.mat", *flags]) == 0
        assert json.loads(capsys.readouterr().out)["energy"] == nm.solve(scenario).energy
    assert main(["solve", "s.toml", "--channels", "h.mat", "--variable", "re"]) == 2
    assert '--variable "re" --imag "im"' in capsys.readouterr().err


def workbook():
    book = openpyxl.Workbook()
    book.create_sheet("empty")
    for row in [["Survey"], [], ["user", "re0", "im0", "re1", "im1"], *np.c_[1:4, H.view(float)].tolist()]:
        book.active.append(row)
    book.save("h.xlsx")
    return "h.xlsx"


def level_4():
    savemat("h.mat", {"H": H, "note": "roof"}, format="4")
    return "h.mat"


def hdf5(**options):
    with h5py.File("h.h5", "w", userblock_size=2048) as file:
        file.create_dataset("H", data=H, **options)
    return "h.h5"


def npz_with_a_damaged_member():
    np.savez("h.npz", H=H)
    with zipfile.ZipFile("h.npz", "a") as archive:
        archive.writestr("log.npy", "not an array")
    return "h.npz"


@pytest.mark.parametrize(
    "make",
    [
        lambda: table(",0,1", H, [4, 17, 9]),
        lambda: table("index,0,1", H, [0, 1, 2]),
        lambda: table(",Unnamed: 0,0,1", H, ["0,0", "1,1", "2,2"]),
        lambda: table("      0      1", H, [0, 1, 2], "   "),
        lambda: table('"V1" "V2"', H, ['"1"', '"2"', '"3"'], " "),
        lambda: write(json.dumps({"real": H.real.tolist(), "imag": H.imag.tolist()}), "h.json"),
        lambda: write(json.dumps({"note": "roof", "H": H.astype(str).tolist()}), "h.json"),
        lambda: write(json.dumps([[{"re": z.real, "im": z.imag} for z in row] for row in H]), "h.json"),
        lambda: mat(h=cells(row[:, None] for row in H)),
        workbook,
        level_4,
        hdf5,
        lambda: hdf5(compression="gzip", shuffle=True, fletcher32=True, chunks=(2, 2)),
        npz_with_a_damaged_member,
    ],
)
def test_ordinary_files(make):
    assert_close(nm.load_channels(make()), H)


def test_a_part_of_a_long_table_or_of_a_hyphenated_variable():
    assert_close(nm.load_channels(table("h0,h1", np.tile(H, (3400, 1))), "[-3:, :]"), H)
    assert_close(nm.load_channels(mat(**{"cell-a": H, "cell-b": 2 * H}), "cell-a(:,1:1)"), H[:, :1])


def test_a_chunk_that_inflates_past_its_size_is_refused():
    with h5py.File(hdf5(compression="gzip"), "a") as file:
        file["H"].id.write_direct_chunk((0, 0), zlib.compress(bytes(10**6)))
    with pytest.raises(ValueError, match="inflates past"):
        nm.load_channels("h.h5")


def test_a_missing_filter_is_named():
    with h5py.File("h.h5", "w") as file:
        file.create_dataset("H", H.shape, complex, compression=32015, allow_unknown_filter=True)
    with pytest.raises(ValueError, match="filter 32015.*gzip"):
        nm.load_channels("h.h5")


@pytest.mark.parametrize(
    ("text", "message"),
    [("Octave-1-L\0", "Octave's binary"), ("# name: H\n# type: matrix\n", "Octave's text"), ("H:\n- - 0.5\n", "YAML")],
)
def test_a_format_that_is_not_read_is_named(text, message):
    with pytest.raises(ValueError, match=message):
        nm.load_channels(write(text))
