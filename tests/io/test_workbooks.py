import datetime
import io

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from pandas_pps import DesignError, DesignWarning
from pandas_pps.io import read_survey
from tests.io.files import as_ods, as_xlsb, as_xlsx

TABLE = [["id", "y"], [1, 2.5], [2, 3.5]]


@pytest.mark.parametrize("offset", [0, 2])
def test_a_workbook_gives_the_same_frame(read, survey, offset):
    buffer = io.BytesIO()
    survey.to_excel(buffer, index=False, startrow=offset, startcol=offset)
    assert_frame_equal(read(buffer.getvalue()), survey)


def test_cells_keep_their_types(read, workbook):
    rows = [
        ["Endline"],
        [],
        ["id", "exact", "typed", "comma", "day", "time", 2024],
        ["007", 1.234, "12", "1,5", datetime.date(2024, 3, 14), datetime.time(9), 1],
        [7, 2.345, 13, 2.125, "NA", None, 2],
    ]
    frame = read(workbook(data=rows))
    assert frame.iloc[:, :4].to_dict("list") == {
        "id": ["007", "7"],
        "exact": [1.234, 2.345],
        "typed": [12, 13],
        "comma": [1.5, 2.125],
    }
    assert frame["day"].tolist() == [pd.Timestamp("2024-03-14"), pd.NaT]
    assert frame["time"][0] == "09:00:00"
    assert frame["2024"].tolist() == [1, 2]


def test_sheets_of_notes_are_passed_over(read, workbook):
    data = workbook(cover=[["Endline"], ["Simulated"]], data=TABLE, spare=[])
    assert read(data)["y"].tolist() == [2.5, 3.5]


def test_several_tables_need_sheet(read, workbook):
    data = workbook(baseline=TABLE, endline=[["id", "y"], [1, 9]])
    with pytest.raises(DesignError, match=r"\['baseline', 'endline'\].*sheet="):
        read(data)
    for sheet in ("endline", "Endline ", 1):
        assert read(data, sheet=sheet)["y"].tolist() == [9]
    for sheet in ("midline", 2):
        with pytest.raises(DesignError, match=r"no sheet.*\['baseline', 'endline'\]"):
            read(data, sheet=sheet)


def test_a_kobo_workbook_with_a_repeat_sheet(read, workbook):
    data = workbook(
        homes=[["place/village", "_uuid", "_index"], ["007", "a", 1]],
        members=[["members/age", "_index", "_parent_index"], [30, 1, 1], [4, 2, 1]],
    )
    with pytest.warns(DesignWarning, match=r"'homes'.*\['members'\].*sheet="):
        assert read(data)["village"].tolist() == ["007"]
    assert read(data, sheet="members")["age"].tolist() == [30, 4]


def test_errors_name_the_sheet_and_row(read, workbook):
    with pytest.raises(DesignError, match="sheet 'data', row 3, column 'y'"):
        read(workbook(data=[[], ["id", "y"], [1, "1,234"]]))


def test_broken_workbooks(read, workbook, tmp_path):
    with pytest.raises(DesignError, match="cut short"):
        read(workbook(data=TABLE)[:-200])
    with pytest.raises(DesignError, match="is empty"):
        read(workbook(data=[]))
    with pytest.raises(DesignError, match="password"):
        read(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600))
    (tmp_path / "a.xlsx").write_text("id,y\n1,2\n")
    with pytest.raises(DesignError, match=r"a\.xlsx is not a \.xlsx file"):
        read_survey(tmp_path / "a.xlsx")


def test_a_workbook_past_the_limit(read, workbook):
    with pytest.raises(DesignError, match=r"more than 2,000 bytes.*max_bytes="):
        read(workbook(data=TABLE), max_bytes=2000)


def test_a_stray_cell_does_not_fill_the_memory(read):
    import openpyxl

    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "id", 1
    book.save(buffer)
    with pytest.raises(DesignError, match="column XFD and row 1048576"):
        read(buffer.getvalue())


@pytest.mark.parametrize("write", [as_ods, as_xlsb])
def test_other_kinds_of_workbook(read, write):
    rows = [["village", "size"], ["007", 410], ["Bégué", 52.5]]
    assert read(write(rows)).to_dict("list") == {"village": ["007", "Bégué"], "size": [410, 52.5]}


@pytest.mark.parametrize("write", [as_xlsx, as_ods, as_xlsb])
def test_a_merged_cell_fills_its_rows_and_a_blank_one_does_not(read, write):
    rows = [["District", "Village"], ["North", "Alto"], ["", "Brava"], ["", "Cedro"]]
    frame = read(write(rows, merges=["A2:A3"]))
    assert frame["District"].fillna("gap").tolist() == ["North", "North", "gap"]


def test_a_merged_count_is_pointed_out(read):
    rows = [["District", "Village", "People"], ["North", "Alto", 900], ["North", "Brava", ""]]
    with pytest.warns(DesignWarning, match="merged over several rows from row 2"):
        assert read(as_xlsx(rows, merges=["C2:C3"]))["People"].tolist() == [900, 900]


def test_a_binary_sheet_past_the_limit(read):
    with pytest.raises(DesignError, match="column 2 and row 1048576"):
        read(as_xlsb([["a", "b"], [1, 2]], last_row=1_048_576), max_bytes=1e7)


def test_an_opendocument_sheet_past_the_limit(read):
    with pytest.raises(DesignError, match="column 2 and row 200000000"):
        read(as_ods([["a", "b"], [1, 2]], repeats=100_000_000))
