import pytest

from pandas_pps import DesignError

REPEATS = """\
record_id,redcap_repeat_instrument,redcap_repeat_instance,village,score
1,,,007,
1,visit,1,,5
1,visit,2,,
2,,,,
2,visit,1,,7
3,visit,1,,8
3,,,07,
"""

EVENTS = """\
id,redcap_event_name,redcap_repeat_instrument,redcap_repeat_instance,village,weight,score,exit
1,start_arm_1,,,a,50,4,
1,start_arm_1,visit,1,,,,
1,end_arm_1,,,,55,,yes
1,end_arm_1,visit,1,,,6,
1,end_arm_1,visit,2,,,,
2,start_arm_2,,,b,60,3,
2,end_arm_2,,,,,,
2,end_arm_2,visit,1,,,9,
2,calls_arm_2,,1,,,,
"""


def shown(column):
    return column.astype(object).where(column.notna(), None).tolist()


def test_nothing_is_filled_unless_asked(read):
    assert read(REPEATS)["village"].count() == 2


@pytest.mark.parametrize("labelled", [False, True])
def test_fields_go_to_their_own_record_and_blank_answers_stay_blank(read, labelled):
    raw, labels = (
        "redcap_repeat_instrument,redcap_repeat_instance",
        "Repeat Instrument,Repeat Instance",
    )
    frame = read(REPEATS.replace(raw, labels) if labelled else REPEATS, fill_repeats=True)
    assert shown(frame["village"]) == ["007", "007", "007", None, None, "07", "07"]
    assert shown(frame["score"]) == [None, 5, None, None, 7, 8, None]


def test_events(read):
    frame = read(EVENTS, fill_repeats=True)
    # Asked once: it describes the record from then on.
    assert shown(frame["village"]) == ["a"] * 5 + ["b"] * 4
    assert shown(frame["exit"])[:5] == [None, None, "yes", "yes", "yes"]
    # Asked at each event: never carried to another.
    assert shown(frame["weight"]) == [50, 50, 55, 55, 55, 60, None, None, None]
    # Repeats at the end only.
    assert shown(frame["score"]) == [4, 4, None, 6, None, 3, None, 9, None]


def test_repeat_rows_listed_after_every_event(read):
    header, *rows = EVENTS.splitlines()
    rows.sort(key=lambda row: (row[0], "visit" in row))
    frame = read("\n".join([header, *rows]), fill_repeats=True)
    assert shown(frame["exit"])[:5] == [None, "yes", None, "yes", "yes"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,y\n1,2\n", "for REDCap exports"),
        (REPEATS + "1,,,8,\n", r"used twice: \[1\]"),
        (REPEATS + ",visit,1,,8\n", "blank"),
        ("redcap_repeat_instance,y\n1,2\n", "first column"),
    ],
)
def test_files_that_cannot_be_filled(read, content, message):
    with pytest.raises(DesignError, match=message):
        read(content, fill_repeats=True)
