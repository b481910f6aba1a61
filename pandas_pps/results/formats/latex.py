"""A table as LaTeX, through pandas' writer, with labels kept as text."""

import re
import unicodedata
from typing import Any

from pandas_pps._extras import require
from pandas_pps.results.formats.cells import Cells, Column
from pandas_pps.results.formats.markup import frame_of
from pandas_pps.results.formats.terminal import wrap_heading

# pandas' own escaping leaves `<`, `>` and `|`, which print as other signs in the default font,
# and `[` and `*`, which the `\\` that ends the row before takes for its arguments.
_SIGNS = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "`": r"\textasciigrave{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "≠": r"$\neq$",
        "≈": r"$\approx$",
        "−": "$-$",
    }
)
_LONE_GREEK = re.compile(r"(?<![Ͱ-Ͽ])[α-ξπρσ-ωΔΣ](?![Ͱ-Ͽ])")

_LABEL_WIDTH = 28  # characters, past which a label wraps
_PAGE_LINES = 42
_PAGE_WIDTH = 90  # characters of \footnotesize across a page with margins of an inch


def to_latex(
    cells: Cells,
    caption: str | None,
    label: str | None,
    longtable: bool | None,
    options: dict[str, Any],
) -> str:
    """A booktabs table with its notes: shrunk to the line if need be, or broken over pages."""
    require("jinja2", "report", "Writing LaTeX")
    columns = cells.columns
    frame = frame_of(cells, _text)
    for place, column in enumerate(columns):
        if column.role == "number":
            frame.isetitem(place, [_number(cell) for cell in column.cells])
    frame.columns = [_heading(column) for column in columns]
    if longtable is None:
        rows = zip(*(column.cells for column in columns), strict=True)
        longtable = sum(1 + max(map(len, row)) // _LABEL_WIDTH for row in rows) > _PAGE_LINES

    settings: dict[str, Any] = {
        "index": False,
        "escape": False,
        "column_format": "@{}" + "".join(map(_side, columns)) + "@{}",
    }
    notes = [rf"\noindent {escape(note)}\par" for note in cells.notes]
    if longtable:
        settings |= {"longtable": True, "caption": caption, "label": label}
        body = frame.to_latex(**settings | options).rstrip()
        size = "footnotesize" if sum(map(_width, columns)) <= _PAGE_WIDTH else "scriptsize"
        lines = [
            r"% Needs \usepackage{booktabs,longtable}",
            rf"\begingroup\{size}\setlength{{\tabcolsep}}{{3pt}}",
            # A longtable cannot shrink, so a wide one takes the same from both margins.
            r"\setlength{\LTleft}{0pt plus 1fill minus 1fill}\setlength{\LTright}{\LTleft}",
            body,
            *notes,
            r"\endgroup",
        ]
        return "\n".join(lines) + "\n"

    lines = [
        r"\begin{minipage}{\linewidth}\centering\small\setlength{\tabcolsep}{4pt}",
        r"\providecommand{\resizebox}[3]{#3}%",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        frame.to_latex(**settings | options).rstrip() + "}",
        r"\par\smallskip\footnotesize\raggedright",
        *notes,
        r"\end{minipage}",
    ]
    if caption is None and label is None:
        lines = [r"\par\medskip\noindent", *lines, r"\par\medskip"]
    else:
        title = rf"\caption{{{caption or ''}}}" + (rf"\label{{{label}}}" if label else "")
        lines = [r"\begin{table}", title + r"\smallskip", *lines, r"\end{table}"]
    needs = r"% Needs \usepackage{booktabs}; with graphicx, a wide table shrinks to fit."
    return "\n".join([needs, *lines]) + "\n"


def escape(text: str) -> str:
    """`text`, as LaTeX that prints it."""
    text = unicodedata.normalize("NFC", text).translate(_SIGNS)
    return _LONE_GREEK.sub(_greek, re.sub(r"-(?=-)", "-{}", text))


def _greek(match: re.Match[str]) -> str:
    """A Greek letter used as a symbol, which pdfLaTeX has only in maths."""
    name = unicodedata.name(match[0]).split()[-1].lower().replace("lamda", "lambda")
    return f"$\\{name.capitalize() if match[0].isupper() else name}$"


def _text(cell: str) -> str:
    """A long label wraps, unless it has a word that would run into the next column."""
    if len(cell) <= _LABEL_WIDTH or max(map(len, cell.split())) > _LABEL_WIDTH - 6:
        return escape(cell)
    return rf"\parbox[t]{{14em}}{{\raggedright\hangindent=1em {escape(cell)}\strut}}"


def _number(cell: str) -> str:
    cell = cell.replace("-", "$-$").replace("<", "$<$")
    return f"{{{cell}}}" if cell.startswith("[") else cell


def _heading(column: Column) -> str:
    lines = wrap_heading(column, _width(column))
    if len(lines) == 1:
        return escape(lines[0])
    stacked = r"\\".join(map(escape, lines))
    return rf"\begin{{tabular}}[b]{{@{{}}{_side(column)}@{{}}}}{stacked}\end{{tabular}}"


def _side(column: Column) -> str:
    return "r" if column.role == "number" else "l"


def _width(column: Column) -> int:
    """Roughly, in characters."""
    return min(max(map(len, [*column.cells, *column.heading.split(), ""])), _LABEL_WIDTH)
