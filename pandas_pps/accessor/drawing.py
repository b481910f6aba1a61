"""The methods of `df.cre` that draw and assign."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Unpack

import pandas as pd
import xarray as xr

from pandas_pps._arguments import check_choice
from pandas_pps._keywords import spelt_out
from pandas_pps.design.balance import KEEP
from pandas_pps.design.samplers import Method, PpsMethod
from pandas_pps.design.streams import Seed
from pandas_pps.intake.keywords import Columns
from pandas_pps.intake.roles import Roles
from pandas_pps.methods import assign_treatment, draw, inclusion_probs, joint_probs, sample_units
from pandas_pps.methods.allocation import SampleSize
from pandas_pps.methods.draw import Certainty
from pandas_pps.methods.joint_probs import JointKind


class DesignMethods:
    """Drawing and assigning."""

    _table: pd.DataFrame

    @spelt_out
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
        **roles : Roles
            The columns of the design.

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
        return inclusion_probs.inclusion_probs(self._table, roles, n, method)

    @spelt_out
    def joint_probs(
        self,
        n: SampleSize,
        *,
        method: Method = "sampford",
        kind: JointKind = "exact",
        clusters: Any = None,
        order_by: Columns = None,
        reps: int = 10_000,
        rng: Seed = None,
        **roles: Unpack[Roles],
    ) -> xr.DataArray:
        """The chance that two clusters are both in a sample of `n`.

        Parameters
        ----------
        n : int or mapping
            As in `pps_sample`.
        method : str, default "sampford"
            As in `pps_sample`, or `"srs"`.
        kind : one of {"exact", "hajek", "monte_carlo"}, default "exact"
            Exact to rounding error, for Sampford, maximum entropy and simple random samples;
            Hájek's approximation, for large samples in no fixed order; or the frequencies in
            `reps` draws, for any method.
        clusters : list, optional
            The ids wanted, in order. The rest of the matrix is never built. One that would fill
            over a third of the memory that the process may use is refused.
        order_by : str or list of str, optional
            As in `pps_sample`.
        reps : int, default 10,000
            The number of draws for `"monte_carlo"`, up to 100 million.
        rng : seed or Generator, optional
            The seed of those draws.
        **roles : Roles
            The columns of the design.

        Returns
        -------
        DataArray
            (`cluster`, `cluster_2`), with first-order probabilities on the diagonal.

        References
        ----------
        - Sampford (1967), for `"sampford"`: <https://doi.org/10.1093/biomet/54.3-4.499>
        - Chen, Dempster and Liu (1994), for `"max_entropy"`:
          <https://doi.org/10.1093/biomet/81.3.457>
        - Hájek (1964), for `"hajek"`: <https://doi.org/10.1214/aoms/1177700375>

        Examples
        --------
        >>> import pandas as pd
        >>> frame = pd.DataFrame({"cluster": range(8), "size": [20, 30, 35, 45, 50, 60, 70, 90]})
        >>> frame.cre.joint_probs(4, clusters=[6, 7]).round(4).values.tolist()
        [[0.7, 0.6189], [0.6189, 0.9]]
        """
        return joint_probs.joint_probs(
            self._table, roles, n, method, kind, clusters, order_by, reps, rng
        )

    @spelt_out
    def pps_sample(
        self,
        n: SampleSize,
        *,
        method: PpsMethod = "sampford",
        certainty: Certainty = "take",
        order_by: Columns = None,
        rng: Seed = None,
        **roles: Unpack[Roles],
    ) -> pd.DataFrame:
        """Draw `n` clusters without replacement, with probability proportional to size.

        A size need not be whole, and a cluster of size 0 is never drawn. A negative, missing or
        infinite size is an error. A row that looks like a total of others gives a warning.

        Parameters
        ----------
        n : int or mapping
            A total, shared among strata in proportion to their sizes with at least two each,
            or a number for each stratum, named by a tuple if strata take several columns.
            Fractions go to the largest remainders, and ties to the first stratum.
        method : one of {"sampford", "max_entropy", "systematic", "sunter"}, default "sampford"
            The first two have exact joint probabilities. Sunter's misses the target
            probabilities among small clusters; the ones it achieves are recorded.
        certainty : one of {"take", "raise"}, default "take"
            What to do where a probability would pass 1: take the cluster for certain, or
            refuse and give the largest exact `n`.
        order_by : str or list of str, optional
            The order of a systematic draw. Without it the order is random. Text is sorted by code
            point, or by value if it is all digits; an ordered Categorical by its categories; and
            ties by id.
        rng : seed or Generator, optional
            A seed gives the same clusters whatever the order of the rows, in every release. A
            Generator moves on with each call.
        **roles : Roles
            The columns of the design. Without sizes, rows are counted.

        Returns
        -------
        DataFrame
            All rows of the drawn clusters, with `inclusion_prob`, `stratum_size` and
            `sampling_method`, and each named role copied to its default column. An id of several
            columns is joined, as in `"north/7"`; if one of them is `cluster`, name the list again
            at each step. The index is kept.

        References
        ----------
        - Xiong and Higgins (2020), for the design: <https://arxiv.org/abs/2002.08009>
        - Sampford (1967), for `"sampford"`: <https://doi.org/10.1093/biomet/54.3-4.499>
        - Chen, Dempster and Liu (1994), for `"max_entropy"`:
          <https://doi.org/10.1093/biomet/81.3.457>
        - Madow (1949), for `"systematic"`: <https://doi.org/10.1214/aoms/1177729988>
        - Sunter (1977), for `"sunter"`: <https://doi.org/10.2307/2346966>

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> sample = datasets.villages().cre.pps_sample(40, rng=1)
        >>> len(sample), sample.columns[-3:].tolist()
        (40, ['inclusion_prob', 'stratum_size', 'sampling_method'])
        """
        check_choice("method", method, PpsMethod)
        return draw.sample(self._table, roles, n, method, certainty, order_by, rng)

    @spelt_out
    def srs_sample(
        self, n: SampleSize, *, rng: Seed = None, **roles: Unpack[Roles]
    ) -> pd.DataFrame:
        """Draw a simple random sample of `n` clusters, from those with a size above zero.

        Parameters
        ----------
        n : int or mapping
            A total, shared among strata in proportion to their numbers of clusters with at
            least two each, or a number for each stratum.
        rng : seed or Generator, optional
            As in `pps_sample`.
        **roles : Roles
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

    @spelt_out
    def assign_treatment(
        self,
        arms: Sequence[Any] = (0, 1),
        *,
        shares: Sequence[float] | Mapping[Any, Any] | pd.DataFrame | None = None,
        pair_on: Columns = None,
        balance_on: Columns = None,
        keep: float = KEEP,
        leftovers: Literal["independent", "pooled"] = "independent",
        rng: Seed = None,
        **roles: Unpack[Roles],
    ) -> pd.DataFrame:
        """Assign clusters to arms, completely at random within each stratum or block.

        Each count is the floor or ceiling of its share, and each cluster's chance of an arm
        is exactly that share. With `balance_on`, the chances are exact only for equal shares.

        Parameters
        ----------
        arms : list, default (0, 1)
            The arms' labels. Estimates take `0`, `False` or `"control"` as control.
        shares : list, mapping, or DataFrame, optional
            The arms' shares, such as `(0.8, 0.2)` or `(2, 1, 1)`. Equal by default. For shares
            that differ, map each stratum, block or (stratum, block) to its own, or give a
            DataFrame with a row for each and a column an arm.
        pair_on : str or list of str, optional
            Match clusters on the means of these covariates, within strata and any `block`.
            Two equal arms give pairs, and a triple where the count is odd. Otherwise a set
            is the fewest clusters that the shares divide, and leftovers are spread among the sets.
        balance_on : str or list of str, optional
            Constrained randomization: draw among the assignments in which the arms' means of
            these numbers or categories are nearest, by Mahalanobis distance. Clusters are
            weighted by size over `inclusion_prob`; without that role they count alike.
        keep : float, default 0.1
            The share of assignments that `balance_on` draws among, from 0.0001 to 1.
        leftovers : one of {"independent", "pooled"}, default "independent"
            Whether each block rounds its counts by itself, or all do so together, which
            keeps each arm's total within one of its share.
        rng : seed or Generator, optional
            A seed gives the same arms whatever the order of the rows, in every release.
        **roles : Roles
            The columns of the design. `block=` randomizes within blocks.

        Returns
        -------
        DataFrame
            With `treatment`; `assignment_block` if clusters were blocked or matched; and
            `assignment_rule`, which `randomization_test` reads, under `balance_on` or pooling.

        References
        ----------
        - Morgan and Rubin (2012), for `balance_on`: <https://doi.org/10.1214/12-AOS1008>

        Examples
        --------
        >>> from pandas_pps import datasets
        >>> sample = datasets.villages().cre.pps_sample(40, rng=1)
        >>> paired = sample.cre.assign_treatment(pair_on="size", rng=2)
        >>> paired.groupby("assignment_block")["treatment"].sum().unique().tolist()
        [1]
        """
        return assign_treatment.assign_treatment(
            self._table,
            roles,
            arms,
            shares,
            pair_on,
            rng,
            balance_on=balance_on,
            keep=keep,
            leftovers=leftovers,
        )

    @spelt_out
    def sample_units(
        self, n: int | str | Mapping[Any, int], *, rng: Seed = None, **roles: Unpack[Roles]
    ) -> pd.DataFrame:
        """Draw a simple random sample of the rows of each cluster, or all of a smaller one.

        Parameters
        ----------
        n : int, str, or mapping
            The units to take from each cluster, or from each of its unit strata: a number,
            the name of a column, or a number for each unit stratum.
        rng : seed or Generator, optional
            The seed is applied to rows in the order of their values, column by column from
            the left and then by the index, so the order of the rows does not matter. With a unit
            id as the first column that varies, later columns do not matter either.
        **roles : Roles
            The columns of the design.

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
        return sample_units.sample_units(self._table, roles, n, rng)
