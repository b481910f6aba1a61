"""`result.cre`: signatures and docstrings for the methods of a result. It only forwards."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

if TYPE_CHECKING:
    from pandas_pps.results.table import Table


@xr.register_dataset_accessor("cre")  # type: ignore[no-untyped-call]
class ResultAccessor:
    """Tables, plots and adjusted p-values for the Datasets that `df.cre` returns."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset = dataset

    def adjust_p(
        self, method: str = "holm", *, over: Hashable | Iterable[Hashable] | None = None
    ) -> xr.Dataset:
        """Adjust p-values for the number of tests.

        Parameters
        ----------
        method : one of {"holm", "bonferroni", "benjamini_hochberg", "sharpened"}, default "holm"
            Holm's and Bonferroni's methods bound the chance of any false rejection, under
            any dependence, and Holm's is never the less powerful. Benjamini and Hochberg's
            (also spelt ``"BH"``, ``"fdr"`` or ``"fdr_bh"``) bounds the expected share of
            false rejections, for independent or positively dependent tests. ``"sharpened"``
            gives the q-values of Benjamini, Krieger and Yekutieli's two-stage method, which
            bounds the same share with more power. They can be smaller than the p-values.
        over : str or list of str, optional
            The dimensions that one family of tests runs over: ``"outcome"`` adjusts each
            arm and subgroup apart. By default the family is every outcome, arm and
            subgroup of one estimator. A missing p-value is not counted as a test.

        Returns
        -------
        xarray.Dataset
            A copy with ``p_adjusted``, which replaces any earlier adjustment. The attrs
            ``p_adjustment`` and ``p_family`` name the method and the family. Intervals are
            not adjusted.

        Notes
        -----
        With the m p-values in rising order, the i-th becomes m p(i) (Bonferroni), the
        largest (m - j + 1) p(j) over j ≤ i (Holm), or the least m p(j) / j over j ≥ i
        (Benjamini-Hochberg), capped at 1. These equal the values of R's ``p.adjust``. A
        sharpened q-value is the least q at which the two-stage method rejects the test.

        References
        ----------
        - Holm (1979): <https://www.jstor.org/stable/4615733>
        - Benjamini and Hochberg (1995): <https://doi.org/10.1111/j.2517-6161.1995.tb02031.x>
        - Benjamini, Krieger and Yekutieli (2006), for `"sharpened"`:
          <https://doi.org/10.1093/biomet/93.3.491>

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> result = datasets.survey().cre.ht_pps(["y1", "y2"], by="sex")
        >>> result.cre.adjust_p("holm", over="outcome").attrs["p_family"]
        '2 tests in each sex'
        """
        from pandas_pps.results.adjust import adjust_p

        return adjust_p(self._dataset, method, over)

    def table(
        self,
        *,
        labels: Mapping[Any, str] | pd.DataFrame | None = None,
        digits: int = 2,
        p_values: bool = False,
    ) -> Table:
        """Lay the result out as a table to print or save.

        Parameters
        ----------
        labels : mapping or DataFrame, optional
            Text to show for each outcome, in place of a survey file's label. Or the frame that
            `read_survey` returned, whose labels of outcomes, arms and subgroups a merge has lost.
        digits : int, default 2
            Significant digits shown of an outcome's smallest standard error. Its means,
            effects and intervals get as many decimals. Whole digits are never rounded off.
        p_values : bool, default False
            Whether the baseline table of `balance` shows its p-values.

        Returns
        -------
        Table
            A DataFrame with a row for each outcome, arm, subgroup and estimator, and
            columns named as the result's variables. It holds every digit, and is printed
            and saved rounded, with notes on the design. ``save(path)`` writes Markdown,
            LaTeX, HTML, CSV, Excel or Word. The baseline table has a column for each arm.

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> table = datasets.survey().cre.ht_pps(["y1", "y2"]).cre.table(labels={"y1": "Voted"})
        >>> table["n_units_treated"].to_dict()
        {'Voted': 400, 'y2': 400}
        """
        from pandas_pps.results.tabulation import make_table

        return make_table(self._dataset, labels, digits, p_values)

    def plot(self, kind: str | None = None, *, ax: Any = None, **options: Any) -> Any:
        """Draw the result: effects, a baseline table, the flow of a trial, or a plan.

        Needs the extra ``plot``.

        Parameters
        ----------
        kind : str, optional
            Which plot to draw. Effects and contrasts have one, ``"forest"``; `balance` has
            ``"differences"``, and `flow` has ``"consort"``. A simulation has
            ``"mse"`` (the default), ``"distribution"``, ``"bias"``, ``"variance"``,
            ``"coverage"`` and ``"power"``. The results of `power` and `plan` have ``"power"``
            and ``"detectable_effect"``, and that of `sample_size` has ``"n_clusters"``.
        ax : matplotlib.axes.Axes or sequence of them, optional
            Where to draw: one for each panel. By default, in a new figure that is sized to fit, up
            to 600 rows. For a forest plot, make your own figure with ``layout="constrained"`` and
            a quarter of an inch of height a row; in less, the type shrinks.
        **options
            Every plot takes `labels`; the forest plot, `scale` too; and the planning plots, `x`.

            - `labels` is the text to show for each outcome, as in `table`.
            - `x` is the dimension along the horizontal axis, such as ``"n_units"``.
            - `scale` is the axis: ``"raw"``, the outcomes' own units; ``"control_sd"``, the control
              units' standard deviations, if the result has a variable ``sd_control``;
              ``"control_mean"``, percent of the control mean; or ``"std_error"``, multiples of
              each outcome's (median) standard error. The default, ``"auto"``, is ``"control_sd"``
              if the result has those and they differ by half; without them, ``"std_error"`` if
              one outcome's is under a tenth of another's; and otherwise ``"raw"``. Ratios have a
              log axis. The numbers beside the plot are as in the table. Standard errors
              compare evidence, and not sizes of effect. The control mean must be positive, and is
              taken as fixed.

        Returns
        -------
        matplotlib.axes.Axes or array of them
            The axes drawn on: an array if a planning plot has several panels, one an outcome.
            ``ax.figure.savefig(path)`` saves the figure.
        """
        from pandas_pps.results.plots.choice import plot

        return plot(self._dataset, kind, ax, options)
