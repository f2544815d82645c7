"""Tables as people save them give the same matrix, or a message that says where and why not."""

import numpy as np
import pytest

import nomamec as nm

H = np.array([[1.5e-7 - 2.5e-8j, 0.25], [4e-8j, -1234.5 + 1j], [-0.75, 2 - 0.5j]])
CELLS = [["1.5e-7-2.5e-8i", "0.25+0i"], ["0+4e-8i", "-1234.5+1i"], ["-0.75+0i", "2-0.5i"]]
PARTS = [["1.5E-07", "-2.5E-08", "0.25", "0"], ["0", "4E-08", "-1234.5", "1"], ["-0.75", "0", "2", "-0.5"]]
LABELS = ["re0", "im0", "re1", "im1"]


def beside(*blocks):
    return [sum(([p] if isinstance(p, str) else p for p in row), []) for row in zip(*blocks, strict=True)]


LAYOUTS = {
    "bare": CELLS,
    "header": [["h1", "h2"], *CELLS],
    "title and header": [["Measured 2024-05-01"], ["h1", "h2"], *CELLS],
    "comments": [["# roof"], CELLS[0], ["% moved"], *CELLS[1:]],
    "blank lines": [[], CELLS[0], [], *CELLS[1:], [], []],
    "trailing separators": [[*row, ""] for row in CELLS],
    "numpy": [[f"({cell[:-1]}j)" for cell in row] for row in CELLS],
    "quoted": [[f'"{cell}"' for cell in row] for row in CELLS],
    "names": beside(["Ada", "Ben", "Cy"], CELLS),
    "columns out of order": [row[::-1] for row in [["h1", "h2"], *CELLS]],
    "rows out of order": beside(["user", "3", "1", "2"], [["h1", "h2"], CELLS[2], *CELLS[:2]]),
    "identifiers": beside(["user", "17", "4", "9"], [["h7", "h3"], *CELLS]),
    "parts": [LABELS, *PARTS],
    "parts reversed": [row[::-1] for row in [LABELS, *PARTS]],
    "i and q": [["I1", "Q1", "I2", "Q2"], *PARTS],
    "index as floats": beside(["user", "0.0", "1.00E+00", "2.0"], [LABELS, *PARTS]),
    "index last": beside([LABELS, *PARTS], ["user", "0", "1", "2"]),
    "names last": beside([LABELS, *PARTS], ["name", "Ada", "Ben", "Cy"]),
    "remarks": beside([LABELS, *PARTS], ["Notes", "roof", "", "wall"]),
}


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", name="h.csv"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return nm.load_channels(tmp_path / name)

    return load


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("separator", "mark"), [(",", "."), (", ", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ","), ("  ", ".")]
)
def test_layouts_separators_and_decimal_marks(load, layout, separator, mark):
    text = "\n".join(separator.join(row) for row in LAYOUTS[layout]).replace(".", mark)
    np.testing.assert_array_equal(load(text), H)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_line_ends_and_an_upper_case_name(load, encoding, end):
    text = end.join(["Kanäle im Büro", *map(",".join, CELLS), ""])
    np.testing.assert_array_equal(load(text, encoding, "H.CSV"), H)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",0,1\n0,(1+2j),3j\n1,(4+0j),(5-6j)\n", [[1 + 2j, 3j], [4, 5 - 6j]]),
        ("0,1\n(1+2j),3j\n", [[1 + 2j, 3j]]),
        ("sep=;\n0,5;1,5\n", [[0.5, 1.5]]),
        ("1.5 + 2i   3 - 4i\n", [[1.5 + 2j, 3 - 4j]]),
        ("\N{MINUS SIGN}0.5,1+-2j\n", [[-0.5, 1 - 2j]]),
        ("0.1,0.2,0.3,0.4\n", [[0.1, 0.2, 0.3, 0.4]]),
    ],
)
def test_the_habits_of_particular_programs(load, text, expected):
    np.testing.assert_array_equal(load(text), expected)


@pytest.mark.parametrize("bad", ["", "NaN", "-inf", "n/a", "#DIV/0!", "1e999", "1.2.3", "1+2k", "(3.5)", "about 2"])
@pytest.mark.parametrize(("row", "column"), [(0, 0), (0, 1), (1, 0), (2, 1)])
@pytest.mark.parametrize("header", [[], [["h0", "h1"]]])
def test_a_bad_cell_is_named_wherever_it_is(load, bad, row, column, header):
    cells = [list(line) for line in CELLS]
    cells[row][column] = bad
    with pytest.raises(ValueError, match=rf"h\.csv: row {row + 1 + len(header)}, column {column + 1}\b"):
        load("\n".join(map(",".join, header + cells)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("h0,h1\n", "no rows of numbers"),
        ("0.5,0.25\n0.5\n", "row 2, column 2 is empty"),
        ("0.5,0.25\n,\n0.5,0.1\n", "row 2, column 1 is empty"),
        ("h0,h1\n0.5,\n0.25,\n", "row 2, column 2 is empty"),
        ("1,0.5\n2,0.25\n3,0.1\n", "column 1 counts 1, 2, 3"),
        ("0,5\n1,25\n", "decimal comma"),
        ("1,234\t2.5\n", "may not be a decimal comma"),
        ("mag,phase\n0.5,0.25\n", "'phase' is not understood"),
        ("re0,im0,re1\n0.5,0.25,0.1\n", "'re1' has no imaginary column"),
        ("re,im\n1+2i,0.5\n", "row 2, column 1: .* is complex"),
        ("h0,h1,distance\n0.5,0.25,150\n", "'distance' is not understood"),
        ("user,antenna,re,im\n0,0,0.5,0.1\n0,1,0.2,0.3\n", "row 3, column 1: .* comes twice"),
        ("user,re,im\n0,0.5,0.1\n0,0.2,0.3\n1,0.1,0.1\n1,0.4,0.4\n", "row 3, column 1: .* comes twice"),
        ("user,h0\n0,0.5\n,0.25\n", "row 3, column 1: .* not a name or a whole number"),
        ("user,h0,h1\nAda,,\nBen,0.5,0.1\nCy,0.2,0.3\n", "row 2, column 2 is empty"),
        ("h0,h1\nTBD,0.5\nlater,0.25\n", "row 2, column 1"),
        ("3 2\n0.5 0.1\n0.2 0.3\n0.4 0.6\n", "may be the size of the table"),
        ("user,name\n0,Ada\n", "every column is labelled as names"),
        ("real,0.5,0.25\nimag,0.1,0.2\n", "rows are labelled as real and imaginary"),
        ("   1.0e-07 *\n\n   0.5 + 0.2i\n", "screen display"),
    ],
)
def test_a_table_that_would_need_a_guess_is_refused(load, text, message):
    with pytest.raises(ValueError, match=message):
        load(text)
