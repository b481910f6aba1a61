"""CSV and its kin, to a grid.

The standard library's reader splits the rows: unlike `pandas.read_csv` it tells a short row
from a row that ends in blanks, and knows the line on which each row starts.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from pandas_pps.errors import DesignError
from pandas_pps.io.grid import Grid, is_blank

_DECLARED = re.compile(r'"?sep=([^\r\n])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_QUOTED = r'"[^"]*"'
_SAMPLE_ROWS = 200


def split(text: str, name: str, sep: str | None) -> Grid:
    """Split text into rows of cells, finding the separator unless it is given."""
    if declared := _DECLARED.match(text):
        sep, text = sep or declared[1], text[declared.end() :]
    with _long_fields():
        sep = sep or _separator(text, name)
        text = _blank_r_missing(text, sep)
        try:
            return _rows(text, name, sep)
        except DesignError:
            # Strict quoting refuses spaces after a closing quote, which do no harm.
            return _rows(re.sub(rf'" +(?={re.escape(sep)}|[\r\n]|\Z)', '"', text), name, sep)


@contextmanager
def _long_fields() -> Iterator[None]:
    """Lift the reader's limit on a cell, which a GPS trace can pass."""
    before = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _rows(text: str, name: str, sep: str) -> Grid:
    stream = io.StringIO(text, newline=None)
    reader = csv.reader(stream, delimiter=sep, skipinitialspace=True, strict=True)
    rows, lines, line = [], [], 1
    try:
        for row in reader:
            if not is_blank(row):
                rows.append(row)
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise DesignError(
            f"{name}, line {line}: a quoted value does not close where it should ({error}). "
            "The file is cut short or has a stray quotation mark: export it again or mend the "
            f"line. If its separator is not {sep!r}, pass sep=."
        ) from error
    return Grid(name, rows, lines, sep)


def _separator(text: str, name: str) -> str:
    """The separator whose table is least broken, then starts first, then is widest."""
    scores = {}
    for sep in ",;\t|":
        stream = io.StringIO(text[: 1 << 20], newline=None)
        rows = islice(csv.reader(stream, delimiter=sep, skipinitialspace=True), _SAMPLE_ROWS)
        widths = [len(row) for row in rows if "".join(row).strip(",;\t| ")]
        usual = Counter(width for width in widths if width > 1).most_common(1)
        if usual:
            width = usual[0][0]
            start = widths.index(width)
            # The last row is not judged, since it may be cut short.
            whole = widths[start:-1].count(1)
            if start == 0 or 2 * (len(widths) - widths.count(1)) >= min(len(widths), 4):
                scores[sep] = (-whole, -start, width)
    best = [sep for sep in scores if scores[sep] == max(scores.values())]
    if len(best) > 1:
        raise DesignError(
            f"{name}, from line 1: both {best[0]!r} and {best[1]!r} split it into a table. "
            f"Pass sep={best[0]!r} or sep={best[1]!r}."
        )
    return best[0] if best else ","


def _blank_r_missing(text: str, sep: str) -> str:
    """Blank each bare NA in a file that quotes all its text, as R's `write.csv` does."""
    if not text.startswith('"') or "NA" not in text:
        return text
    bare = re.sub(rf"{_QUOTED}|NA|NaN|Inf|TRUE|FALSE|(?<=\d)e", "", text)
    if re.search(r"[^\W\d]", bare):
        return text
    edge = rf"[^{re.escape(sep)}\r\n]"
    return re.sub(rf"({_QUOTED})|(?<!{edge})NA(?!{edge})", r"\1", text)
