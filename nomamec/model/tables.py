"""Lay out rows of text as a table, for a terminal or a notebook."""

from html import escape

Table = list[list[str]]  # the first row is the header


def printable(text: str, keep: str = "") -> str:
    """Spell out control characters, other than those in ``keep``, so that a terminal does not obey them."""
    return "".join(c if c.isprintable() or c in keep else ascii(c)[1:-1] for c in text)


def as_text(title: str, tables: list[Table]) -> str:
    """Right-aligned columns under a title."""
    blocks = [printable(title, keep="\n")]
    for raw in tables:
        table = [[printable(cell) for cell in row] for row in raw]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        blocks.append("\n".join("  ".join(map(str.rjust, row, widths)) for row in table))
    return "\n\n".join(blocks)


def as_html(title: str, tables: list[Table]) -> str:
    """The same as HTML, with all text escaped, scrolling sideways on a narrow screen."""

    def row(cells: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    blocks = [f"<p><strong>{escape(title)}</strong></p>"] if title else []
    for header, *body in tables:
        rows = "".join(row(cells, "td") for cells in body)
        table = f'<table class="dataframe"><thead>{row(header, "th")}</thead><tbody>{rows}</tbody></table>'
        blocks.append(f'<div style="overflow-x: auto">{table}</div>')
    return "\n".join(blocks)
