"""Random tables, and damaged bytes."""

import csv
import gzip
import io
import warnings
from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from pandas_pps import DesignError, DesignWarning, read_survey
from pandas_pps.io import arrow, delimited, quoting
from tests.io.files import as_csv, as_ods, as_xlsb, as_xlsx, zipped


def outcome(data, **options):
    """The frame or the error's text, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = read_survey(io.BytesIO(data), **options)
        except DesignError as error:
            result = str(error)
    assert all(warning.category is DesignWarning for warning in caught)
    return result, [str(warning.message) for warning in caught]


KINDS = {
    "count": st.integers(-50, 10**7),
    "amount": st.integers(-(10**6), 10**6).map(lambda n: n / 100 + 0.0625) | st.just(np.nan),
    "code": st.integers(0, 999).map("{:04}".format),
    "name": st.text('abé ,;"\n', max_size=6).map("V{}z".format),
    "flag": st.booleans(),
}


@st.composite
def tables(draw):
    rows = draw(st.integers(2, 8))
    columns = {"id": list(range(101, 101 + rows))}
    for k, kind in enumerate(draw(st.lists(st.sampled_from(list(KINDS)), min_size=2, max_size=5))):
        columns[f"{kind}_{k}"] = draw(st.lists(KINDS[kind], min_size=rows, max_size=rows))
    return pd.DataFrame(columns)


@settings(max_examples=80)
@given(
    table=tables(),
    marks=st.sampled_from([",.", ";,", "\t.", "|.", "xlsx"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n"]),
    quote=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from([[], [["Simulated survey"]], [["Simulated survey"], []]]),
    note=st.sampled_from([[], [[], ["Source: simulated"]]]),
)
def test_a_table_in_an_ordinary_layout_reads_back(
    table, marks, encoding, line_end, quote, title, note
):
    def written(cell):
        if cell != cell:
            return ""
        return str(cell).replace(".", ",") if isinstance(cell, float) and marks == ";," else cell

    body = [list(map(written, row)) for row in table.itertuples(index=False)]
    rows = [*title, list(table), *body, *note]
    if marks == "xlsx":
        data = as_xlsx(rows)
    else:
        data = as_csv(rows, marks[0], lineterminator=line_end, quoting=quote).encode(encoding)
    found, said = outcome(data)
    assert_frame_equal(found, table, check_exact=True)
    assert len(said) == bool(note)


CELLS = st.sampled_from(
    [
        ["1", "22", "-3", "", "NA", "-99"],
        ["1.5", "0.30000000000000004", "1.10", "1.1", "2.345", "7", " 8 ", "1e3"],
        ['"1,5"', '"1,234"', "12", '"1,10"'],
        ["007", "7", "12345678901234567", "1 410", "-"],
        ["Alto", "Total", '"a ""b"""', '"two\n\nlines"', '"x\r\ny"', "é", "\xa0", '""', "true"],
    ]
)
ODD_LINES = ["", " ", ",,", "Title", "a,b,c", "1,2,3,,", '"Source: x"', '5" pipe,1,2', '"a" ,1,2']


@st.composite
def text_files(draw):
    columns = [st.sampled_from(draw(CELLS)) for _ in range(3)]
    lines = ["a,b,c", *map(",".join, draw(st.lists(st.tuples(*columns), min_size=1, max_size=8)))]
    for line in draw(st.lists(st.sampled_from(ODD_LINES), max_size=2)):
        lines.insert(draw(st.integers(0, len(lines))), line)
    end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    return (end.join(lines) + draw(st.sampled_from(["", end, end * 2, '"']))).encode()


@settings(max_examples=150)
@given(text_files(), st.sampled_from([{}, {"missing": [-99]}, {"decimal": ","}, {"text": "b"}]))
def test_arrow_and_the_standard_library_read_alike(data, options):
    plain, said = outcome(data, **options)
    with (
        mock.patch.object(delimited, "_ARROW_FROM_BYTES", 0),
        mock.patch.object(quoting, "_PIECE", 8),
        mock.patch.object(arrow, "_RUN", 2),
    ):
        quick, said_too = outcome(data, **options)
    assert said == said_too
    if isinstance(plain, str):
        assert plain == quick
    else:
        assert_frame_equal(plain, quick, check_exact=True)


def test_a_large_file_is_split_by_arrow(read):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"id": range(5000), "y": rng.normal(size=5000), "note": 'a,\n"b"'})
    with (
        mock.patch.object(delimited, "_rows", side_effect=AssertionError),
        mock.patch.object(arrow, "_BLOCK_BYTES", 10_000),
        pytest.warns(DesignWarning, match="line 10005 is a note"),
    ):
        found = read("Title\n\n" + table.to_csv(index=False) + "\nSource: simulated")
    assert_frame_equal(found, table, check_exact=True)


@cache
def sound_files():
    rows = [["village", "size", "y"], ["Bégué", 410, 1.5], ["Alto", 520, 2.5], ["Total", 930, 4]]
    table, stata = pd.DataFrame(rows[1:], columns=rows[0]), io.BytesIO()
    table.to_stata(stata, version=118, time_stamp=pd.Timestamp("2024-01-01"))
    text = as_csv(rows, quoting=csv.QUOTE_NONNUMERIC)
    return {
        "csv": text.encode(),
        "utf-16": text.encode("utf-16"),
        "gzip": gzip.compress(text.encode(), mtime=0),
        "zip": zipped({"a.csv": text}),
        "xlsx": as_xlsx(rows),
        "xlsb": as_xlsb(rows, merges=["A2:A3"]),
        "ods": as_ods(rows),
        "stata": stata.getvalue(),
        "parquet": table.to_parquet(),
    }


@pytest.mark.parametrize(
    "kind", ["csv", "utf-16", "gzip", "zip", "xlsx", "xlsb", "ods", "stata", "parquet"]
)
@settings(max_examples=40)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 3), st.binary(max_size=3)), max_size=4))
def test_damaged_bytes_give_a_frame_or_a_design_error(kind, edits):
    data = bytearray(sound_files()[kind])
    for share, length, new in edits:
        at = int(share * len(data))
        data[at : at + length if length or new else None] = new
    assert isinstance(outcome(bytes(data))[0], pd.DataFrame | str)
