"""`df.cre`: signatures and documentation, by stage of the work. Every method only forwards."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import pandas as pd

from pandas_pps._keywords import spelt_out
from pandas_pps.accessor.drawing import DesignMethods
from pandas_pps.accessor.planning import PlanningMethods
from pandas_pps.accessor.reporting import DescriptionMethods, ReportMethods
from pandas_pps.estimation.estimators import EstimatorName
from pandas_pps.intake.keywords import Columns, Request, VarianceKeywords
from pandas_pps.intake.roles import Roles
from pandas_pps.methods import add_index, check
from pandas_pps.methods.add_index import IndexMethod


@pd.api.extensions.register_dataframe_accessor("cre")
class CreAccessor(DesignMethods, DescriptionMethods, ReportMethods, PlanningMethods):
    """`df.cre`: cluster-randomized experiments. No method changes the table."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table

    @spelt_out
    def check(
        self,
        outcomes: Columns = None,
        *,
        take_up: str | None = None,
        estimator: EstimatorName = "ht_pps",
        **keywords: Unpack[VarianceKeywords],
    ) -> pd.DataFrame:
        """List every problem that `ht_pps` would meet with these arguments, without raising.

        It also points out values like −99 that look like codes for missing. A table with no
        treatment is checked as a sampling frame. Outcomes, covariates and sizes on a scale beyond
        1e±60 are an error.

        Parameters
        ----------
        outcomes : str or list of str, optional
            As in `ht_pps`.
        take_up : str, optional
            Check the analysis of `complier_effect` with this column.
        estimator : str, default "ht_pps"
            Check the analysis of `estimate` with this estimator.
        **keywords : VarianceKeywords
            The column roles and the shared keywords, as in `ht_pps`.

        Returns
        -------
        DataFrame
            A row a problem, and none for a sound table: `severity` (`"error"`, `"warning"` or
            `"note"`), `problem`, `column`, `clusters`, `message` and `mend`.

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> survey = datasets.survey()
        >>> survey.loc[0, ["size", "y1"]] = [1, -99]
        >>> survey.cre.check()["problem"].tolist()[:2]
        ['varies_in_cluster', 'missing_code']
        """
        return check.check(
            self._table, replace(Request.of(outcomes, keywords), take_up=take_up), estimator
        )

    @spelt_out
    def add_index(
        self,
        indices: Mapping[str, Sequence[str]],
        *,
        flip: str | Sequence[str] = (),
        method: IndexMethod = "mean",
        control: Any = None,
        **roles: Unpack[Roles],
    ) -> pd.DataFrame:
        """Add summary indices of several outcomes, in standard deviations of the control arm.

        Each item is standardized on the control arm's rows. A row's index is the average of the
        items that it has, standardized again.

        Parameters
        ----------
        indices : mapping
            The name of each new column, with its items.
        flip : str or list of str, optional
            The items of which less is better. Their signs are reversed.
        method : one of {"mean", "anderson"}, default "mean"
            `"anderson"` weights the items by the row sums of the inverse of their covariance in
            the control arm, so that items which repeat each other count for less.
        control : label, optional
            As in `ht_pps`.
        **roles : Roles
            Only `cluster` and `treatment` are used.

        Returns
        -------
        DataFrame
            With a column for each index, which is missing where a row has none of its items.

        References
        ----------
        - Kling, Liebman and Katz (2007), for `"mean"`:
          <https://doi.org/10.1111/j.1468-0262.2007.00733.x>
        - Anderson (2008), for `"anderson"`: <https://doi.org/10.1198/016214508000000841>

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> survey = datasets.survey().cre.add_index({"both": ["y1", "y2"]}, flip="y2")
        >>> print(survey.query("treatment == 0")["both"].std().round(6))
        1.0
        """
        fitted = add_index.fit_indices(self._source(), indices, flip, method, control, roles)
        return add_index.with_indices(self._table, fitted)
