"""REDCap's repeating instruments and events."""

from typing import Any

import pandas as pd

from pandas_pps.errors import DesignError

# Each column's name in a raw export, and in an export with labels.
_INSTRUMENT = ("redcap_repeat_instrument", "repeat_instrument")
_INSTANCE = ("redcap_repeat_instance", "repeat_instance")
_EVENT = ("redcap_event_name", "event_name")
_ARM = r"_arm_\d+[a-z]?$| \(Arm \d+.*\)$"


def fill_from_records(frame: pd.DataFrame, source: str) -> pd.DataFrame:
    """Copy each record's non-repeating fields to its repeat rows.

    A field is copied within its event. One that only a single event ever fills describes the
    record from then on, and goes to all rows of the record's later events too.
    A blank in a field that repeats is an unanswered question, and stays blank.
    """
    plain = {name: name.lower().replace(" ", "_") for name in frame.columns}
    structure = [name for name in plain if plain[name] in (*_INSTRUMENT, *_INSTANCE, *_EVENT)]
    if not structure:
        raise DesignError(
            f"fill_repeats=True is for REDCap exports, but {source} has no column "
            f"{_INSTRUMENT[0]}, {_INSTANCE[0]} or {_EVENT[0]}. Leave the argument out."
        )
    key = next(name for name in frame.columns if name != "Unnamed: 0")
    record = frame[key]
    events = [name for name in structure if plain[name] in _EVENT]
    event = frame[events[0]].astype(str) if events else pd.Series("", index=frame.index)
    repeat = frame[[name for name in structure if name not in events]].notna().any(axis=1)
    visits = pd.DataFrame({"record": record, "event": event})
    unclear = record.isna() | visits[~repeat].duplicated().reindex(frame.index, fill_value=False)
    if key in structure or unclear.any():
        raise DesignError(
            f"{source}: fill_repeats=True needs the record id in the first column, as REDCap "
            f"writes it, with one non-repeating row for each record and event. {key!r} is not "
            f"such an id, or is blank or used twice: {record[unclear].head(5).tolist()}."
        )

    record_id = record.groupby(record, observed=True).ngroup()
    # Numbered in the file's order, which is the order of each record's events.
    visit_id = visits.groupby(["record", "event"], observed=True, sort=False).ngroup()
    event_id = event.groupby(event).ngroup()
    stage = event.str.replace(_ARM, "", regex=True)
    stage_id = stage.groupby(stage).ngroup()

    def filled(column: "pd.Series[Any]") -> "pd.Series[Any]":
        seen = column.notna()
        if seen.all() or not (seen & ~repeat).any():
            return column
        own = column.where(~repeat)
        repeats_here = (seen & repeat).groupby(event_id).transform("any")
        column = column.mask(repeat & ~repeats_here, own.groupby(visit_id).transform("first"))
        if repeats_here.any() or stage_id[seen].nunique() > 1:
            return column
        later = visit_id > visit_id.where(seen).groupby(record_id).transform("min")
        return column.mask(later & column.isna(), own.groupby(record_id).transform("first"))

    fixed = {key, *structure}
    return pd.DataFrame({n: frame[n] if n in fixed else filled(frame[n]) for n in frame.columns})
