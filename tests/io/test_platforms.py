import pandas as pd
import pyreadstat
import pytest

from pandas_pps import DesignError, DesignWarning, read_survey
from tests.io.files import zipped

NAMES = "StartDate,ResponseId,Q1,Q2\n"
QUESTIONS = 'Start Date,Response ID,"Income, in\ndollars",Crops\n'
IMPORT_IDS = ",".join(f'"{{""ImportId"":""QID{i}""}}"' for i in range(4)) + "\n"
ANSWERS = '2024-03-14,R_1,10,"1,2"\n2024-03-15,R_2,20,3\n'


@pytest.mark.parametrize("headers", [QUESTIONS + IMPORT_IDS, QUESTIONS], ids=["three", "two"])
def test_qualtrics_headers_are_labels(read, headers):
    frame = read(NAMES + headers + ANSWERS)
    assert frame["Q1"].tolist() == [10, 20]
    assert frame["Q2"].tolist() == ["1,2", "3"]
    assert frame.attrs["variable_labels"]["Q1"] == "Income, in\ndollars"


def test_qualtrics_with_its_question_row_deleted(read):
    frame = read(NAMES + IMPORT_IDS + ANSWERS)
    assert (len(frame), frame.attrs) == (2, {})


def test_qualtrics_workbook(read, workbook):
    frame = read(workbook(data=[["ResponseId", "Q1"], ["Response ID", "Income"], ["R_1", "10"]]))
    assert frame["Q1"].tolist() == [10]
    assert frame.attrs["variable_labels"]["Q1"] == "Income"


def test_qualtrics_with_no_responses(read):
    with pytest.raises(DesignError, match="no rows"):
        read(NAMES + QUESTIONS + IMPORT_IDS)


KOBO = ["_uuid", "_submission_time"]
ODK = ["SubmissionDate", "KEY"]


@pytest.mark.parametrize(
    ("marks", "names", "expected"),
    [
        (KOBO, "hh/econ/income hh/follow-up", "income follow-up"),
        (KOBO, "mother/age child/Age child/sex", "mother/age child/Age sex"),
        (KOBO, "age child/age", "age child/age"),
        (KOBO, "farm/crops farm/crops/maize tools/1", "crops crops/maize tools/1"),
        (ODK, "hh-econ-income place-village meta-instanceID", "income village instanceID"),
        (ODK, "follow-up hh-drop-out pre-test q-1", "follow-up drop-out pre-test q-1"),
        (ODK, "SET-OF-hh-members hh-gps-Latitude", "SET-OF-hh-members Latitude"),
        (["formdef_version", "KEY"], "hh/income hh/per-head", "income per-head"),
        (["_UUID"], "HH/INCOME", "INCOME"),
        ([], "follow-up kg/ha hh-income", "follow-up kg/ha hh-income"),
    ],
)
def test_short_names(read, marks, names, expected):
    header = names.split() + marks
    frame = read(",".join(header) + "\n" + ",".join("1" for _ in header))
    assert list(frame) == expected.split() + marks


def test_kobo_questions_as_headers_are_kept_and_its_tag_row_is_not_data(read):
    frame = read('"Yes/no";"Yield in kg/ha";"_uuid"\n"";"#indicator+num";""\n"no";"2.5";"a"\n')
    assert frame.to_dict("list") == {"Yes/no": ["no"], "Yield in kg/ha": [2.5], "_uuid": ["a"]}


def test_arguments_take_either_name(read):
    frame = read("hh/a,hh/b,hh/c,_uuid\n9,9,9,x\n", missing={"a": 9, "hh/b": 9}, text="c")
    assert frame[["a", "b"]].isna().all(axis=None)
    assert frame["c"].tolist() == ["9"]


@pytest.mark.parametrize(
    ("header", "asked", "short"),
    [
        ("hh-income,hh-crops/maize,meta-instanceID", "income", "hh-income"),
        ("farm/crops/maize,farm/crops/beans,_uuid", "crops/maize", "maize"),
        ("home-Latitude,home-Longitude,meta-instanceID", "home-Latitude", "Latitude"),
        ("form.hh.income,formid,received_on", "income", "form.hh.income"),
    ],
)
def test_a_column_can_be_asked_for_without_its_groups(read, header, asked, short):
    content = f"{header}\n1,2,3\n"
    assert read(content, text=asked)[short].tolist() == ["1"]
    assert list(read(content, full_names=True)) == header.split(",")


def test_shortened_names_are_recorded(read):
    assert read("hh/size,y,_uuid\n1,2,a\n").attrs == {"full_names": {"size": "hh/size"}}


def test_a_name_that_fits_two_columns_is_refused(read):
    with pytest.raises(DesignError, match=r"fits \['mother/age', 'child/age'\]"):
        read("mother/age,child/age,_uuid\n30,4,a\n", text="age")


@pytest.mark.parametrize("sign", ["_uuid", "meta-instanceID", "interview__id"])
def test_a_known_platform_settles_the_decimal_mark(read, sign):
    assert read(f'"weight";"{sign}"\n"3.250";"a"\n"4";"b"\n')["weight"].tolist() == [3.25, 4]


def test_choices_with_spaces_are_not_thousands(read):
    assert read("crops,_uuid\n1 410,a\n2,b\n")["crops"].tolist() == ["1 410", "2"]


def test_central_rows_without_a_status(read):
    frame = read("SubmissionDate,y,KEY,Status\nx,1,a\nx,2,b\nx,3,c,not decrypted\n")
    assert frame["y"].tolist() == [1, 2, 3]
    assert frame["Status"].count() == 1


@pytest.mark.parametrize("suffix", ["tab", "dta", "sav"])
def test_survey_solutions_marks_are_missing(tmp_path, suffix):
    export = pd.DataFrame(
        {
            "interview__key": ["10-20-30-10", "10-20-30-11", "10-20-30-12"],
            "income": [13.5, -999_999_999, 15],
            "crop": ["maize", "beans", "##N/A##"],
        }
    )
    path = tmp_path / f"homes.{suffix}"
    if suffix == "tab":
        export.to_csv(path, sep="\t", index=False, encoding="utf-8-sig")
    else:
        getattr(pyreadstat, f"write_{suffix}")(export, path)
    frame = read_survey(path)
    assert frame["income"].dropna().tolist() == [13.5, 15]
    assert frame["crop"].dropna().tolist() == ["maize", "beans"]


@pytest.mark.parametrize("signs", ["number,formid", "caseid,last_modified_date"])
def test_commcare_marks_are_missing(read, signs):
    frame = read(f"{signs},form.income,form.crop\n0,a,---,maize\n1,b,12,---\n")
    assert frame["form.income"].dropna().tolist() == [12]
    assert frame["form.crop"].dropna().tolist() == ["maize"]


def test_a_platform_mark_in_another_file_is_not_taken_for_missing(read):
    with pytest.warns(DesignWarning, match="stays text"):
        frame = read("a,b\n-999999999,---\n1,2\n")
    assert frame.iloc[0].tolist() == [-999_999_999, "---"]


def test_a_commcare_workbook_with_a_repeat_sheet(read, workbook):
    data = workbook(
        Forms=[["number", "formid", "form.village"], [0, "a", "Alto"]],
        members=[["number", "number__0", "number__1", "form.age"], ["0.0", 0, 0, "---"]],
    )
    with pytest.warns(DesignWarning, match="'Forms'.*members"):
        assert read(data)["form.village"].tolist() == ["Alto"]
    assert read(data, sheet="members")["form.age"].count() == 0


def test_commcare_numbers_its_repeat_rows_with_text(read):
    frame = read("number,number__0,number__1\n0.1,0,1\n0.10,0,10\n")
    assert frame.to_dict("list") == {
        "number": ["0.1", "0.10"],
        "number__0": [0, 0],
        "number__1": [1, 10],
    }


def test_a_commcare_repeat_group_without_its_row_numbers(read):
    assert read("number__0,number__1,form.age\n0,0,---\n0,1,7\n")["form.age"].count() == 1


def test_a_surveycto_correction_log_is_not_the_main_table(read):
    files = {"hh.csv": "KEY,SubmissionDate,y\na,b,1\n", "hh_correction_log.csv": "KEY,new\na,2\n"}
    with pytest.warns(DesignWarning, match="the logs.*hh_correction_log"):
        assert read(zipped(files))["y"].tolist() == [1]


def test_hxl_tags_are_not_data(read):
    with pytest.warns(DesignWarning, match="line 2 holds HXL tags"):
        frame = read("District,Note,People\n#adm2+name,,#population +F\nNorth,x,410\n")
    assert frame.to_dict("list") == {"District": ["North"], "Note": ["x"], "People": [410]}
