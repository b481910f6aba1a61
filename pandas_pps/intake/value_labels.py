"""The labels that a survey file gave to codes."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from pandas_pps.intake.labels import spell


def value_labels(table: pd.DataFrame, column: Hashable) -> dict[str, str]:
    """The labels that a survey file gave a column's codes, by the codes' spelling."""
    labels: Mapping[Any, Any] = (table.attrs.get("value_labels") or {}).get(column) or {}
    return {spell(code).removesuffix(".0"): str(text) for code, text in labels.items()}
