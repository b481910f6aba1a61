"""`df.cre`: signatures and documentation. Every method only forwards."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias, Unpack

import pandas as pd
import xarray as xr

from pandas_pps.design.samplers import Method, PpsMethod
from pandas_pps.design.streams import Seed
from pandas_pps.estimation.rivals import Estimator
from pandas_pps.estimation.variance import VarianceMethod
from pandas_pps.methods import assign, check, draw, estimate, probabilities, randomize, units
from pandas_pps.methods.allocation import SampleSize
from pandas_pps.planning.accessor import PlanningMethods
from pandas_pps.tables.cells import Source
from pandas_pps.tables.problems import check_choice
from pandas_pps.tables.roles import Roles
from pandas_pps.tables.study import Request

Columns: TypeAlias = str | Sequence[str] | None
JointProbs: TypeAlias = xr.DataArray | pd.DataFrame | None


class DesignMethods:
    """Drawing and assigning."""

    _table: pd.DataFrame

    def inclusion_probs(
        self, n: SampleSize, *, method: Method = "sampford", **roles: Unpack[Roles]
    ) -> "pd.Series[float]":
        """Each cluster's chance of being in a sample of `n`.

        It is n × size / total size within the stratum. Any that passes 1 is capped, and the
        rest are rescaled, repeatedly.

        Parameters
        ----------
        n : int or mapping
            As in `pps_sample`.
        method : str, default "sampford"
            Matters only for `"sunter"`, which misses the target, and `"srs"`.
        **roles
            The columns of the design: see `Roles`.

        Returns
        -------
        Series
            By cluster, in order of id.

        Examples
        --------
        >>> import pandas as pd
        >>> frame = pd.DataFrame({"cluster": list("abcde"), "size": [100, 45, 5, 5, 5]})
        >>> frame.cre.inclusion_probs(3).round(3).tolist()
        [1.0, 1.0, 0.333, 0.333, 0.333]
        """
        return probabilities.inclusion_probs(self._table, roles, n, method)

    def joint_probs(
        self,
        n: SampleSize,
        *,
        method: Method = "sampford",
        kind: probabilities.JointKind = "exact",
        clusters: Any = None,
        order_by: Columns = None,
        reps: int = 10_000,
        rng: Seed = None,
        **roles: Unpack[Roles],
    ) -> xr.DataArray:
        """The chance that two clusters are both in a sample of `n`.

        Parameters
        ----------
        n, method, order_by
            As in `pps_sample`. `method` may also be `"srs"`.
        kind : {"exact", "hajek", "monte_carlo"}, default "exact"
            Exact to rounding error, for Sampford, maximum entropy and simple random samples;
            Hájek's approximation; or the frequencies in `reps` draws, for any method.
        clusters : list, optional
            The ids wanted, in order. The rest of the matrix is never built.
        reps, rng
            The number of draws and the seed, for `"monte_carlo"`.
        **roles
            The columns of the design: see `Roles`.

        Returns
        -------
        DataArray
            (`cluster`, `cluster_2`), with first-order probabilities on the diagonal.

        Examples
        --------
        >>> import pandas as pd
        >>> frame = pd.DataFrame({"cluster": range(8), "size": [20, 30, 35, 45, 50, 60, 70, 90]})
        >>> frame.cre.joint_probs(4, clusters=[6, 7]).round(4).values.tolist()
        [[0.7, 0.6189], [0.6189, 0.9]]
        """
        return probabilities.joint_probs(
            self._table, roles, n, method, kind, clusters, order_by, reps, rng
        )

    def pps_sample(
        self,
        n: SampleSize,
        *,
        method: PpsMethod = "sampford",
        certainty: draw.Certainty = "take",
        order_by: Columns = None,
        rng: Seed = None,
        **roles: Unpack[Roles],
    ) -> pd.DataFrame:
        """Draw `n` clusters without replacement, with probability proportional to size.

        Parameters
        ----------
        n : int or mapping
            A total, shared among strata in proportion to their sizes with at least two each,
            or a number for each stratum.
        method : {"sampford", "max_entropy", "systematic", "sunter"}, default "sampford"
            The first two have exact joint probabilities. Sunter's misses the target
            probabilities among small clusters; the ones it achieves are recorded.
        certainty : {"take", "raise"}, default "take"
            What to do where a probability would pass 1: take the cluster for certain, or
            refuse and give the largest exact `n`.
        order_by : str or list of str, optional
            The order of a systematic draw. Without it the order is random.
        rng : seed or Generator, optional
            A seed gives the same clusters whatever the order of the rows, in every release.
        **roles
            The columns of the design: see `Roles`. Without sizes, rows are counted.

        Returns
        -------
        DataFrame
            All rows of the drawn clusters, with `inclusion_prob`, `stratum_size` and
            `sampling_method`, and each named role copied to its default column.

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> sample = datasets.villages().cre.pps_sample(40, rng=1)
        >>> len(sample), sample.columns[-3:].tolist()
        (40, ['inclusion_prob', 'stratum_size', 'sampling_method'])
        """
        check_choice("method", method, PpsMethod)
        return draw.sample(self._table, roles, n, method, certainty, order_by, rng)

    def srs_sample(
        self, n: SampleSize, *, rng: Seed = None, **roles: Unpack[Roles]
    ) -> pd.DataFrame:
        """Draw a simple random sample of `n` clusters, from those with a size above zero.

        Parameters
        ----------
        n : int or mapping
            A total, shared among strata in proportion to their numbers of clusters with at
            least two each, or a number for each stratum.
        rng, **roles
            As in `pps_sample`.

        Returns
        -------
        DataFrame
            As from `pps_sample`.

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> datasets.villages().cre.srs_sample(40, rng=1)["inclusion_prob"].unique().tolist()
        [0.08]
        """
        return draw.sample(self._table, roles, n, "srs", "take", None, rng)

    def assign_treatment(
        self,
        arms: Sequence[Any] = (0, 1),
        *,
        shares: Sequence[float] | Mapping[Any, float] | None = None,
        pair_on: Columns = None,
        rng: Seed = None,
        **roles: Unpack[Roles],
    ) -> pd.DataFrame:
        """Assign clusters to arms, completely at random within each stratum or block.

        Each count is the floor or ceiling of its share, and each cluster's chance of an arm
        is exactly that share.

        Parameters
        ----------
        arms : list, default (0, 1)
            The arms' labels. Estimates take `0`, `False` or `"control"` as control.
        shares : list or mapping, optional
            The arms' shares, such as `(0.8, 0.2)` or `(2, 1, 1)`. Equal by default.
        pair_on : str or list of str, optional
            Match clusters on the means of these covariates, within strata and any `block`.
            Two equal arms give pairs, and a triple where the count is odd. Otherwise a set
            is the fewest clusters that the shares divide.
        rng : seed or Generator, optional
            A seed gives the same arms whatever the order of the rows, in every release.
        **roles
            The columns of the design: see `Roles`. `block=` randomises within blocks.

        Returns
        -------
        DataFrame
            With `treatment`, and `assignment_block` if clusters were blocked or matched.

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> sample = datasets.villages().cre.pps_sample(40, rng=1)
        >>> paired = sample.cre.assign_treatment(pair_on="size", rng=2)
        >>> paired.groupby("assignment_block")["treatment"].sum().unique().tolist()
        [1]
        """
        return assign.assign_treatment(self._table, roles, arms, shares, pair_on, rng)

    def sample_units(
        self, n: int | str | Mapping[Any, int], *, rng: Seed = None, **roles: Unpack[Roles]
    ) -> pd.DataFrame:
        """Draw a simple random sample of the rows of each cluster, or all of a smaller one.

        Parameters
        ----------
        n : int, str or mapping
            The units to take from each cluster, or from each of its unit strata: a number,
            the name of a column, or a number for each unit stratum.
        rng : seed or Generator, optional
            The seed is applied to rows in the order of their values, column by column from
            the left, so the order of the rows does not matter.
        **roles
            The columns of the design: see `Roles`.

        Returns
        -------
        DataFrame
            The drawn rows. `size` and `unit_stratum_size` are written from row counts, if absent.

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> people = datasets.population().cre.pps_sample(40, rng=1)
        >>> len(people.cre.sample_units(10, unit_stratum="sex", rng=3))
        800
        """
        return units.sample_units(self._table, roles, n, rng)


class EstimationMethods:
    """Estimating and testing."""

    _table: pd.DataFrame

    def _source(self) -> Source:
        return Source(self._table)

    def ht_pps(
        self,
        outcomes: Columns = None,
        *,
        frame: pd.DataFrame | None = None,
        control: Any = None,
        variance: VarianceMethod = "auto",
        by: str | None = None,
        covariates: Columns = None,
        level: float = 0.95,
        joint_probs: JointProbs = None,
        **roles: Unpack[Roles],
    ) -> xr.Dataset:
        """Estimate the population average effect of each arm against control.

        On a PPS sample an arm's mean is the plain mean of its clusters' means (Xiong and
        Higgins's HT-PPS). With unequal weights w ∝ size / probability, among s clusters, it is
        the Hartley-Ross form mean(y) + (s − 1) cov(w, y), which stays unbiased.

        Parameters
        ----------
        outcomes : str or list of str, optional
            By default, every numeric or boolean column that has no role.
        frame : DataFrame, optional
            The sampling frame. It gives stratum weights and exact joint probabilities.
        control : optional
            The control arm, unless it is `0`, `False` or `"control"`.
        variance : {"auto", "syg", "with_replacement", "paper"}, default "auto"
            `"auto"` takes `"syg"` in the strata where it holds, and `"with_replacement"`
            elsewhere. `"paper"` changes when a constant is added, and is for replication only.
        by : str, optional
            A column of subgroups, of clusters or of units.
        covariates : str or list of str, optional
            Adjust for their cluster means, by Lin's method. This gives up exact unbiasedness.
        level : float, default 0.95
            Of the intervals, which use Student's t with Welch-Satterthwaite degrees of freedom.
        joint_probs : DataArray or DataFrame, optional
            Joint inclusion probabilities, labelled by cluster on both axes.
        **roles
            The columns of the design: see `Roles`.

        Returns
        -------
        Dataset
            `estimate`, `std_error`, `statistic`, `df`, `p_value`, `ci_low`, `ci_high`,
            `mean_treated`, `mean_control`, the clusters and units used in each arm,
            `population_share`, `variance_method`, and a `note` on any NaN. The dimensions are
            `outcome`, `arm` with more than two arms, and `by`. The attrs say what was assumed.

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> result = datasets.survey().cre.ht_pps(["y1", "y2"])
        >>> result["variance_method"].values.tolist(), result.attrs["averages_over"]
        (['syg', 'syg'], 'people')
        """
        request = Request(roles, outcomes, frame, control, by, covariates)
        return estimate.estimate(self._source(), request, variance, joint_probs, level)

    def var_conservative(
        self,
        outcomes: Columns = None,
        *,
        frame: pd.DataFrame | None = None,
        control: Any = None,
        variance: VarianceMethod = "auto",
        by: str | None = None,
        covariates: Columns = None,
        joint_probs: JointProbs = None,
        **roles: Unpack[Roles],
    ) -> xr.Dataset:
        """The conservative variance of `ht_pps`, with its parts.

        Under `"syg"` its expectation is the true variance plus Σ p² τ², where p is a cluster's
        share of the population and τ its effect. The arguments are those of `ht_pps`.

        Returns
        -------
        Dataset
            `variance` = `var_treated` + `var_control` − 2 `cov_bound`; `std_error`,
            `variance_method` and `note`.

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> parts = datasets.survey().cre.var_conservative("y1", frame=datasets.villages())
        >>> parts.attrs["joint_probs"]
        'exact'
        """
        request = Request(roles, outcomes, frame, control, by, covariates)
        return estimate.var_conservative(self._source(), request, variance, joint_probs)

    def cov_conservative(
        self,
        outcomes: Columns = None,
        *,
        frame: pd.DataFrame | None = None,
        control: Any = None,
        variance: VarianceMethod = "auto",
        by: str | None = None,
        covariates: Columns = None,
        joint_probs: JointProbs = None,
        **roles: Unpack[Roles],
    ) -> xr.DataArray:
        """The covariance of the effects on several outcomes, within each arm and subgroup.

        The correlations are those of the with-replacement form, and the diagonal is
        `var_conservative`'s, so the matrix is positive semidefinite. The arguments are those
        of `ht_pps`.

        Returns
        -------
        DataArray
            (`outcome`, `outcome_2`), then `arm` and `by` as in `ht_pps`.

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> datasets.survey().cre.cov_conservative(["y1", "y2"]).dims
        ('outcome', 'outcome_2')
        """
        request = Request(roles, outcomes, frame, control, by, covariates)
        return estimate.cov_conservative(self._source(), request, variance, joint_probs)

    def estimate(
        self,
        outcomes: Columns = None,
        *,
        estimator: Estimator | Sequence[Estimator],
        frame: pd.DataFrame | None = None,
        control: Any = None,
        variance: VarianceMethod = "auto",
        by: str | None = None,
        covariates: Columns = None,
        level: float = 0.95,
        joint_probs: JointProbs = None,
        theta: float | None = None,
        **roles: Unpack[Roles],
    ) -> xr.Dataset:
        """Estimate the effect with HT-PPS or its rivals. Other arguments are as in `ht_pps`.

        Parameters
        ----------
        estimator : str or list of str
            `"ht_pps"`; `"ht_srs"`, Horvitz-Thompson; `"dim"`, the difference in means of units;
            `"des_raj"`; or `"hajek"`. A list adds an `estimator` dimension. Given a frame and
            no inclusion probabilities, the rivals take the sample to be simple random.
        theta : float, optional
            Des Raj's coefficient. By default it is the slope of cluster totals on size, pooled
            within arms, which costs some bias.

        Returns
        -------
        Dataset
            As from `ht_pps`. The rivals' variances are linearised, with replacement.

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> both = datasets.survey().cre.estimate("y1", estimator=["ht_pps", "dim"])
        >>> both["estimate"].dims
        ('estimator', 'outcome')
        """
        request = Request(roles, outcomes, frame, control, by, covariates)
        source = self._source()
        return estimate.estimate(source, request, variance, joint_probs, level, estimator, theta)

    def randomization_test(
        self,
        outcomes: Columns = None,
        *,
        reps: int = 10_000,
        rng: Seed = None,
        frame: pd.DataFrame | None = None,
        control: Any = None,
        by: str | None = None,
        covariates: Columns = None,
        **roles: Unpack[Roles],
    ) -> xr.Dataset:
        """Test that an arm changes no one's outcome, by redrawing the assignment.

        The clusters of the arm and of control are reassigned within strata and blocks. The
        statistic is `ht_pps`'s estimate over its with-replacement standard error, and the
        test is two-sided. Other arguments are as in `ht_pps`.

        Parameters
        ----------
        reps : int, default 10,000
            The number of redraws. If there are no more assignments than this, all are used.
        rng : seed or Generator, optional
            For the redraws.

        Returns
        -------
        Dataset
            `p_value`; `p_adjusted`, by Westfall and Young's step-down over outcomes and
            subgroups, times the number of arms compared; `estimate`, `statistic`,
            `n_assignments`, `exact` and `note`.

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> test = datasets.survey(10).cre.randomization_test("y1")
        >>> test["n_assignments"].item(), test["exact"].item()
        (252, True)
        """
        request = Request(roles, outcomes, frame, control, by, covariates)
        return randomize.randomization_test(self._source(), request, reps, rng)


@pd.api.extensions.register_dataframe_accessor("cre")
class CreAccessor(DesignMethods, EstimationMethods, PlanningMethods):
    """`df.cre`: cluster-randomized experiments. No method changes the table."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table

    def check(
        self,
        outcomes: Columns = None,
        *,
        frame: pd.DataFrame | None = None,
        control: Any = None,
        by: str | None = None,
        covariates: Columns = None,
        **roles: Unpack[Roles],
    ) -> pd.DataFrame:
        """List every problem that `ht_pps` would meet with these arguments, without raising.

        It also points out values like −99 that look like codes for missing. A table with no
        treatment is checked as a sampling frame.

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
        return check.check(self._table, Request(roles, outcomes, frame, control, by, covariates))
