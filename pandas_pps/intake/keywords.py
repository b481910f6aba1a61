"""The keywords that the estimating methods share. Each is declared and documented here alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self, TypeAlias, TypedDict

import pandas as pd
import xarray as xr

from pandas_pps._keywords import Default, with_defaults
from pandas_pps.estimation.scales import ScaleName
from pandas_pps.estimation.variance import VarianceMethod
from pandas_pps.intake.roles import Roles, roles_among

Columns: TypeAlias = str | Sequence[str] | None
Gaps: TypeAlias = Literal["at_random", "ineligible"]


class SurveyKeywords(Roles, total=False):
    """The keywords of every method that reads a survey, beside the column `Roles`.

    Attributes
    ----------
    frame : DataFrame, default None
        The sampling frame. It gives stratum weights and exact joint probabilities.
    control : label, default None
        The control arm's code or label. By default, the arm whose text or value label names one,
        such as control, placebo or usual care; failing that, the code `0` or `False`. Where code 0
        is labelled like a control or a no, it stays control beside a placebo arm. Any other label
        on it gives a warning, and two candidates are an error. Labels that do not fit the codes,
        as after a recoding, are reported and left out.
    by : str or list of str, default None
        Columns of subgroups, of clusters or of units. Each adds a dimension.
    where : str or Series, default None
        The subpopulation, in place of filtering the table: a boolean column or Series, or a
        condition for `DataFrame.eval`, such as `"age < 5"`.
    wave : str, default None
        A column of survey rounds. It adds a dimension, and each round is analysed by itself.
        Rounds are in the order of their values or categories, except that names such as pre and
        post are put in order of time.
    gaps : one of {"at_random", "ineligible"}, default "at_random"
        With `"ineligible"`, a unit without an outcome is outside that outcome's population.
    unit_weight : str, default None
        The column of each unit's weight within its cluster. Zero leaves a unit out.
    weight : str, default None
        The column of each unit's final survey weight, in place of sizes and probabilities.
    """

    frame: Annotated[pd.DataFrame | None, Default(None)]
    control: Annotated[Any, Default(None)]
    by: Annotated[Columns, Default(None)]
    where: Annotated["str | pd.Series[Any] | None", Default(None)]
    wave: Annotated[str | None, Default(None)]
    gaps: Annotated[Gaps, Default("at_random")]
    unit_weight: Annotated[str | None, Default(None)]
    weight: Annotated[str | None, Default(None)]


class TrialKeywords(SurveyKeywords, total=False):
    """The further keywords of the methods that compare arms.

    Attributes
    ----------
    scale : one of {"difference", "ratio", "odds_ratio", "standardized"}, default "difference"
        For the two ratios, `estimate` and the interval are ratios, and `std_error` is the log's.
        A standardized effect is in standard deviations of the control units.
    per : str, default None
        A column of exposure, such as person-years, which makes the outcomes rates.
    covariates : str or list of str, default None
        Adjust for the cluster means of these numbers or categories, by Lin's method. Every cluster
        needs a value. A pandas Categorical is always taken as categories.
    unit_covariates : str, list of str, or mapping, default None
        Adjust for these numbers or categories of the units, which may have gaps. A mapping gives
        each outcome its own, such as its baseline.
    """

    scale: Annotated[ScaleName, Default("difference")]
    per: Annotated[str | None, Default(None)]
    covariates: Annotated[Columns, Default(None)]
    unit_covariates: Annotated[Columns | Mapping[str, Columns], Default(None)]


class VarianceChoice(TypedDict, total=False):
    """The keywords of the methods that offer a choice of variance.

    Attributes
    ----------
    variance : one of {"auto", "syg", "with_replacement", "paper"}, default "auto"
        `"auto"` takes `"syg"` in the strata where it holds, and `"with_replacement"`
        elsewhere. `"paper"` changes when a constant is added, and is for replication only.
    joint_probs : DataArray or DataFrame, default None
        Joint inclusion probabilities, labelled by cluster on both axes.
    """

    variance: Annotated[VarianceMethod, Default("auto")]
    joint_probs: Annotated[xr.DataArray | pd.DataFrame | None, Default(None)]


class Level(TypedDict, total=False):
    """The keyword of the methods that give intervals.

    Attributes
    ----------
    level : float, default 0.95
        The confidence level of the intervals, which use Student's t.
    """

    level: Annotated[float, Default(0.95)]


class VarianceKeywords(TrialKeywords, VarianceChoice, total=False):
    """The keywords of `var_conservative`, `cov_conservative` and `check`."""


class EffectKeywords(VarianceKeywords, Level, total=False):
    """The keywords of the methods that give an effect with its interval."""


class MeansKeywords(SurveyKeywords, VarianceChoice, Level, total=False):
    """The keywords of `means`."""


class BoundsKeywords(SurveyKeywords, Level, total=False):
    """The keywords of `attrition_bounds`."""


@dataclass(frozen=True)
class Request:
    """What to estimate, as the user gave it. Every keyword but the roles has a value.

    Attributes
    ----------
    take_up : the column of take-up, for the effect on compliers.
    needs_arms : whether a table with no treatment is refused.
    """

    outcomes: Any
    keywords: EffectKeywords
    take_up: Any = None
    needs_arms: bool = True

    @classmethod
    def of(cls, outcomes: Any, keywords: Mapping[str, Any]) -> Self:
        """The request that these arguments make."""
        return cls(outcomes, with_defaults(EffectKeywords, keywords))

    @property
    def roles(self) -> dict[str, Any]:
        """The column roles that were given."""
        return roles_among(self.keywords)
