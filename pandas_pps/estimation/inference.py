"""Tests and intervals from Student's t."""

import numpy as np

from pandas_pps._arrays import Array


def t_test(estimate: Array, std_error: Array, df: Array, level: float) -> dict[str, Array]:
    """The statistic, two-sided p-value and interval. They are NaN unless the error is positive."""
    from scipy import special  # slow to import

    std_error = np.where(std_error > 0, std_error, np.nan)
    statistic = estimate / std_error
    margin = special.stdtrit(df, (1 + level) / 2) * std_error
    return {
        "statistic": statistic,
        "df": df,
        "p_value": 2 * special.stdtr(df, -np.abs(statistic)),
        "ci_low": estimate - margin,
        "ci_high": estimate + margin,
    }
