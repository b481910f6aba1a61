import pytest

from pandas_pps import DesignError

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
