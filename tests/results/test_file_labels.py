import pytest

from pandas_pps import DesignError, DesignWarning
from tests.methods.trials import trial


def test_the_frame_that_was_read_gives_back_the_labels_that_a_merge_lost():
    export = trial().drop(columns="size")
    export.attrs = {"variable_labels": {"y": "Income"}, "value_labels": {"sex": {"f": "Women"}}}
    merged = export.merge(trial()[["cluster", "size"]].drop_duplicates())
    result = merged.cre.ht_pps(["y", "ill"], by="sex")
    rows = result.cre.table(labels=export).index.tolist()
    assert rows == [("Income", "Women"), ("Income", "m"), ("ill", "Women"), ("ill", "m")]
    with pytest.raises(DesignError, match="before any merge"):
        result.cre.table(labels=merged)


def labelled_arms(labels):
    """A file whose arms have these labels, and its table after a merge."""
    export = trial().rename(columns={"treatment": "arm"})
    merged = export.copy()
    export.attrs = {"value_labels": {"arm": labels}}
    return export, merged


@pytest.mark.parametrize("method", ["ht_pps", "means", "flow", "balance"])
def test_it_names_the_arms(method):
    export, merged = labelled_arms({0: "Usual care", 1: "Cash"})
    shown = str(getattr(merged.cre, method)("y", treatment="arm").cre.table(labels=export))
    assert shown == str(getattr(export.cre, method)("y", treatment="arm").cre.table())
    assert "Cash" in shown


def test_labels_that_name_another_control_warn_and_change_no_number():
    export, merged = labelled_arms({0: "Cash", 1: "Control"})
    result = merged.cre.ht_pps("y", treatment="arm")
    with pytest.warns(DesignWarning, match="estimate again with control=1"):
        table = result.cre.table(labels=export)
    assert table["estimate"].item() == result["estimate"].item()
    assert "of Control against control (Cash)" in " ".join(table.attrs["notes"])
    mended = merged.cre.ht_pps("y", treatment="arm", control=1).cre.table(labels=export)
    assert str(mended) == str(export.cre.ht_pps("y", treatment="arm").cre.table())


def test_the_report_keeps_that_warning():
    export, merged = labelled_arms({0: "Cash", 1: "Control"})
    with pytest.warns(DesignWarning, match="estimate again with control=1") as caught:
        page = merged.cre.report("y", treatment="arm", labels=export)._repr_html_()
    assert len(caught) == 1
    assert "estimate again with control=1" in page
