"""The methods of `df.cre` that judge a design before the trial."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal, TypeAlias, Unpack

import pandas as pd
import xarray as xr

from pandas_pps._keywords import spelt_out
from pandas_pps.design.samplers import PpsMethod
from pandas_pps.design.streams import Seed
from pandas_pps.estimation.variance import VarianceMethod
from pandas_pps.intake.roles import Roles, roles_among
from pandas_pps.methods.allocation import SampleSize
from pandas_pps.planning import plan, power, sample_size, simulate, true_variance
from pandas_pps.planning.experiment import JointSource, Simulated
from pandas_pps.planning.keywords import (
    Numbers,
    PlanningKeywords,
    PowerKeywords,
    SimulationKeywords,
)
from pandas_pps.planning.population import read_population
from pandas_pps.planning.procedure import DESIGN_ROLES

Strings: TypeAlias = str | Sequence[str]
Take: TypeAlias = int | str | Mapping[Any, int] | None


class PlanningMethods:
    """Judging a design before the trial."""

    _table: pd.DataFrame

    @spelt_out
    def true_variance(
        self,
        n: SampleSize,
        *,
        y0: Strings,
        y1: Strings,
        n_units: Take = None,
        n_treated: int | Mapping[Any, int] | None = None,
        method: Literal["sampford", "max_entropy"] = "sampford",
        outcome_names: Strings | None = None,
        **roles: Unpack[Roles],
    ) -> xr.Dataset:
        """The exact variance of `ht_pps` on a population whose potential outcomes are known.

        This is Xiong and Higgins's Theorem 2, with strata of clusters and of units. The table
        has a row for every unit, or one row a cluster with its size and means.

        Parameters
        ----------
        n : int or mapping
            As in `pps_sample`. One that needs a certainty cluster is refused: use `simulate`.
        y0 : str or list of str
            The columns of potential outcomes under control, one an outcome.
        y1 : str or list of str
            Those under treatment, in the same order.
        n_units : int, str, or mapping, optional
            As `n` in `sample_units`. By default every unit of a drawn cluster is observed.
        n_treated : int or mapping, optional
            A total, which sets the same share in every stratum, or a number for each stratum.
            By default half. A count that is not whole is rounded up or down at random.
        method : one of {"sampford", "max_entropy"}, default "sampford"
            As in `pps_sample`.
        outcome_names : str or list of str, optional
            By default, what the names in a pair share: `income` for `income_0` and `income_1`.
        **roles : Roles
            `cluster`, `size`, `stratum`, `unit_stratum` and `unit_stratum_size` are used.

        Returns
        -------
        Dataset
            By `outcome`: `pate`; `variance` = `var_treated` + `var_control` − 2 `covariance`
            = `between_clusters` + `within_clusters`; `std_error`; and `bound_excess`, by which
            the expectation of the `"syg"` and `"paper"` variances exceeds `variance`.

        References
        ----------
        - Xiong and Higgins (2020): <https://arxiv.org/abs/2002.08009>

        Examples
        --------
        >>> import pandas as pd
        >>> frame = pd.DataFrame({"cluster": range(8), "size": [20, 30, 35, 45, 50, 60, 70, 90]})
        >>> frame["y0"] = [3, 5, 4, 8, 6, 9, 7, 12]
        >>> frame["y1"] = frame["y0"] + [0, 1, 1, 2, 1, 3, 2, 4]
        >>> truth = frame.cre.true_variance(4, y0="y0", y1="y1")
        >>> round(truth["pate"].item(), 4), round(truth["variance"].item(), 4)
        (2.2125, 14.104)
        """
        population = read_population(
            self._table, roles, y0, y1, outcome_names, n_units, "true_variance"
        )
        return true_variance.true_variance(population, n, n_treated, method)

    @spelt_out
    def simulate(
        self,
        n: "SampleSize | Sequence[SampleSize] | None" = None,
        *,
        y0: Strings,
        y1: Strings,
        n_units: Take = None,
        estimators: Simulated | Sequence[Simulated] | None = None,
        method: PpsMethod | Sequence[PpsMethod] = "sampford",
        variance: VarianceMethod = "auto",
        joint_probs: JointSource = "hajek",
        theta: float | None = None,
        reps: int = 10_000,
        rng: Seed = None,
        outcome_names: Strings | None = None,
        executor: Executor | None = None,
        progress: bool = True,
        **keywords: Unpack[SimulationKeywords],
    ) -> xr.Dataset:
        """Repeat the whole experiment on a population whose potential outcomes are known.

        Each repetition draws clusters, assigns them, draws units, loses some and estimates, by
        the code of the public calls. HT-PPS gets a PPS sample, and the rivals share a simple
        random one.

        Parameters
        ----------
        n : int, mapping, or list of them, optional
            The sample sizes, each as in `pps_sample`. Leave it out with `inclusion_prob=1`.
        y0 : str or list of str
            The columns of potential outcomes under control, one an outcome.
        y1 : str or list of str
            Those under treatment, in the same order.
        n_units : int, str, or mapping, optional
            As in `true_variance`. All outcomes and covariates are measured on the same units.
        estimators : str or list of str, optional
            By default the five of `estimate`, or with covariates the two that take them.
            `"ht_pps_plain"` is also allowed: the paper's plain mean of cluster means, on the
            samples of `"ht_pps"`. It ignores the weights of certainty clusters and of Sunter's
            method, and is biased where they are unequal.
        method : str or list of str, default "sampford"
            As in `pps_sample`. A list adds a `sampling_method` dimension, along which the
            rivals repeat.
        variance : one of {"auto", "syg", "with_replacement", "paper"}, default "auto"
            For HT-PPS, as in `ht_pps`. Unlike `ht_pps`, it accepts a named variance with Hájek's
            approximation on a systematic or Sunter sample, so that its error can be measured. The
            rivals' variances are with replacement.
        joint_probs : one of {"hajek", "exact"}, default "hajek"
            For `"syg"` and `"paper"`: Hájek's approximation, which `ht_pps` uses by default, or
            the exact ones, which it uses when given `frame=`.
        theta : float, optional
            As in `estimate`.
        reps : int, default 10,000
            The number of trials of each design. One call keeps at most 50 million estimates.
        rng : seed or Generator, optional
            A seed gives the same trials in every release, whatever the order of the rows, the
            executor, and the other sample sizes, samplers, estimators and outcomes asked for.
            More `reps` add trials after the same first ones.
        outcome_names : str or list of str, optional
            As in `true_variance`.
        executor : concurrent.futures.Executor, optional
            Threads, processes, or a Dask client's `get_executor()`. It is left open. The
            population goes once to each worker, which keeps it until its next simulation.
        progress : bool, default True
            In a terminal or notebook, show a bar once a run has taken two seconds, if the extra
            `progress` is installed.
        **keywords : SimulationKeywords
            The shared keywords, such as `pair_on` and `attrition`, and these column roles: those of
            `true_variance`; `block`, to assign within blocks; and `inclusion_prob=1`, to enrol
            every cluster.

        Returns
        -------
        Dataset
            By (`estimator`, `n_clusters`, `outcome`): `bias`, `variance`, `mse`, `coverage`,
            `power` (the share of intervals that exclude zero), `mean_variance_estimate` and
            `variance_of_variance_estimate`, each with its `<variable>_mc_error`; the draws
            `estimate` and `variance_estimate`, along `rep` too; and `pate`.

        Notes
        -----
        A trial with no interval counts as neither covering nor rejecting, with a warning, and what
        it lacks is left out of the other summaries. Clusters are matched and balanced on the means
        of all their units, and adjusted for those of the units observed. With the same seed,
        `cluster_loss` and covariates change no sample or assignment.

        References
        ----------
        - Xiong and Higgins (2020), for the study that this repeats:
          <https://arxiv.org/abs/2002.08009>

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> study = datasets.population().cre.simulate(
        ...     [20, 40], y0="y1_control", y1="y1_treated", n_units=20, reps=200, rng=1
        ... )
        >>> dict(study["estimate"].sizes)
        {'estimator': 5, 'n_clusters': 2, 'outcome': 1, 'rep': 200}
        """
        roles = roles_among(keywords)
        population = read_population(
            self._table, roles, y0, y1, outcome_names, n_units, "simulate", DESIGN_ROLES
        )
        return simulate.simulate(
            self._table,
            population,
            n,
            keywords,
            estimators=estimators,
            method=method,
            variance=variance,
            joint_probs=joint_probs,
            theta=theta,
            reps=reps,
            rng=rng,
            executor=executor,
            progress=progress,
        )

    @spelt_out
    def power(
        self,
        n: "SampleSize | Sequence[SampleSize] | None" = None,
        *,
        n_units: int | Sequence[int] | None = None,
        **keywords: Unpack[PowerKeywords],
    ) -> xr.Dataset:
        """Predict the power of `ht_pps` on PPS samples of this frame.

        The test is two-sided, and the effect the same in every cluster. Certainty clusters
        count through their weights. Give either `icc` or `outcomes`. With pairs, blocks or lost
        clusters the formula is averaged over designs drawn from a fixed seed, so the power can
        waver by half a point from one `n` to the next.

        Parameters
        ----------
        n : int, mapping, or list of them, optional
            The sample sizes, each as in `pps_sample`, with two clusters an arm in each stratum
            unless there are blocks. With `inclusion_prob=1` it is by default the whole frame.
        n_units : int or list of int, optional
            The units drawn in each cluster, or all of a smaller one. By default all.
        **keywords : PowerKeywords
            The shared keywords, such as `effect` and `icc`, and the column roles `cluster`, `size`
            and `stratum`. `block` assigns within blocks.
            `inclusion_prob=1` says that nothing is sampled: the trial enrols `n` clusters like
            this table's, and they are the population. `treatment` names a baseline's arms.

        Returns
        -------
        Dataset
            `detectable_effect` and `std_error`, by (`icc` or `outcome`, `n_clusters`,
            `n_units`); `power`, by `effect` too, if any was given; `n_certainty_clusters`; and
            `weighting_effect`, the design effect of their weights. For a yes/no outcome the
            detectable effect is a rise, and `detectable_fall` the negative one; either is
            infinite if no rate gives the power, and `std_error` is that with no effect.

        References
        ----------
        - Xiong and Higgins (2020), for the variance: <https://arxiv.org/abs/2002.08009>
        - Hayes and Bennett (1999), for the usual formula, which this is compared with:
          <https://doi.org/10.1093/ije/28.2.319>

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> grid = datasets.villages().cre.power([40, 80], n_units=20, effect=0.25, icc=0.05)
        >>> grid["power"].round(2).values.ravel().tolist()
        [0.69, 0.94]
        """
        return power.power(self._table, n, n_units, keywords)

    @spelt_out
    def sample_size(
        self,
        effect: Numbers,
        *,
        n_units: int | Sequence[int] | None = None,
        **keywords: Unpack[PlanningKeywords],
    ) -> xr.Dataset:
        """Find the fewest clusters, in both arms together, with which `power` reaches its target.

        Parameters
        ----------
        effect : float or list of float
            The effects to detect, in the outcome's units.
        n_units : int or list of int, optional
            The units drawn in each cluster, or all of a smaller one. By default all.
        **keywords : PlanningKeywords
            The column roles and the shared keywords, as in `power`.

        Returns
        -------
        Dataset
            `n_clusters`, and the variables of `power` at that size, by (`icc` or `outcome`,
            `n_units`, `effect`). Where no sample of this frame is enough there is a warning:
            `n_clusters` is NaN, `power` is the best possible, and `note` says at what size.

        References
        ----------
        - Xiong and Higgins (2020), for the variance: <https://arxiv.org/abs/2002.08009>
        - Hayes and Bennett (1999), for the usual formula, which this is compared with:
          <https://doi.org/10.1093/ije/28.2.319>

        Examples
        --------
        With no frame yet, a table of equal clusters stands in for one.

        >>> import pandas as pd
        >>> clinics = pd.DataFrame({"cluster": range(1000), "size": 50})
        >>> needed = clinics.cre.sample_size(0.03, control_rate=0.02, icc=0.02)
        >>> needed["n_clusters"].item()
        47
        """
        return sample_size.sample_size(self._table, effect, n_units, keywords)

    @spelt_out
    def plan(
        self,
        budget: Numbers,
        *,
        cluster_cost: float,
        unit_cost: float,
        **keywords: Unpack[PowerKeywords],
    ) -> xr.Dataset:
        """Find the numbers of clusters and units with the least detectable effect for a budget.

        A design costs n_clusters × (cluster_cost + n_units × unit_cost). It costs less in the
        field if some drawn clusters have fewer than `n_units` units, and never more. Clusters and
        units that are later lost are paid for.

        Parameters
        ----------
        budget : float or list of float
            The most to spend.
        cluster_cost : float
            The cost of a cluster, before any of its units.
        unit_cost : float
            The cost of a unit.
        **keywords : PowerKeywords
            The column roles and the shared keywords, as in `power`.

        Returns
        -------
        Dataset
            `n_clusters`, `n_units` (in each cluster), `cost`, and the variables of `power`, by
            (`icc` or `outcome`, `budget`).

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> best = datasets.villages().cre.plan(40_000, cluster_cost=500, unit_cost=20, icc=0.05)
        >>> best["n_clusters"].item(), best["n_units"].item()
        (40, 25)
        """
        return plan.plan(self._table, budget, cluster_cost, unit_cost, keywords)
