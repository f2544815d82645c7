"""Explain a line that is not valid TOML or JSON, and show it as it should be written."""

import json
import re
import tomllib
from collections.abc import Callable

_VALUE_START = r"(?<=[=:\[,])(\s*)"
_LITERAL = r"(?:true|false|null|[-+]?inf|[-+]?[\d_.]+(?:[eE][-+]?\d+)?)\s*(?:[,\]}#]|$)"
# Each cause, with a pattern and what replaces it. They are applied in this order.
_REPAIRS: list[tuple[str, str, str | Callable[[re.Match[str]], str]]] = [
    ("this line holds an invisible character or a special space", r"[^\S \t]|[\u200b-\u200f]", " "),
    ("use straight quotes", "[“”‘’]", '"'),
    ("write paths with /", r"\\+", "/"),
    ("use a plain minus sign", "[−–]", "-"),
    ("leave out the semicolon", r";(?=\s*(#|$))", ""),
    ("this is YAML, and TOML has = for :", r"^(\w+): ", r"\1 = "),
    ("write true, false and inf in lower case", r"\b(True|False|TRUE|FALSE|Inf)\b", lambda found: found[0].lower()),
    (
        "write a power of ten with e",
        r"(?:([\d.]+) *[*x×·] *)?\b10 *(?:\^|\*\*) *([({])?([-+]?\d+)(?(2)[)}])",
        lambda found: f"{found[1] or 1}e{found[3]}",
    ),
    (
        "leave out thousands separators",
        r"(?<![\d.])[1-9]\d{0,2}(([, ']\d{3})+$|(,\d{3})+(?=, |\]))",
        lambda found: re.sub(r"\D", "", found[0]),
    ),
    ("write a decimal point, and put a list in [ ]", r"([=:] *-?\d+),(?=\d[^,]*,?$)", r"\1."),
    ("write a 0 before the decimal point", r"(?<![\w.\"'])\.(?=\d)", "0."),
    ("write a 0 after the decimal point", r"(?<=\d)\.(?![\w.])", ".0"),
    ("put commas between the items of a list", r'(?<=[\d\]e"])(?: +| *; *)(?=[-\d\[]|true|false)(?=[^=]*\])', ", "),
    (
        "put a name, or a number with its unit, in quotes",
        rf"""{_VALUE_START}(?!\s|{_LITERAL})([^"'\[\]{{}},=#]*[^\s"'\[\]{{}},=#])(?=\s*([,\]}}#]|$))""",
        r'\1"\2"',
    ),
]
_OTHER_CAUSES = {
    "^```": "remove the lines of backticks",
    r"^(//|/\*|#|%)": "JSON has no comments, and those of TOML start with #",
    r"^[]}],?$|,\s*[]}]": "look for a comma after the last item",
}


def explain(text: str, message: str, is_json: bool) -> str:
    """The line that a parser's message points at, its faults, and the line without them if that is valid.

    >>> print(explain("capacitance = 10^-28;", "at line 1", is_json=False))
    <BLANKLINE>
        capacitance = 10^-28;  (leave out the semicolon; write a power of ten with e)
    should be
        capacitance = 1e-28
    """
    found, lines = re.search(r"line (\d+)", message), text.rstrip().split("\n")
    line = lines[min(int(found[1]), len(lines)) - 1 if found else -1].strip(" \t")[:200]
    causes = [cause for pattern, cause in _OTHER_CAUSES.items() if re.search(pattern, line)]
    repaired, applied = re.sub(r"""\s+#[^"']*$""", "", line), []
    for cause, pattern, replacement in _REPAIRS:
        repaired, count = re.subn(pattern, replacement, repaired)
        applied += [cause] * bool(count)
        if applied and _is_valid(repaired, is_json):
            return f"\n    {line}  ({'; '.join(applied)})\nshould be\n    {repaired}"
    return f"\n    {line}" + "".join(f"  ({cause})" for cause in (causes + applied)[:1])


def _is_valid(line: str, is_json: bool) -> bool:
    try:
        json.loads(f"{{{line.rstrip(',')}}}") if is_json else tomllib.loads(line)
    except ValueError:
        return False
    return True
