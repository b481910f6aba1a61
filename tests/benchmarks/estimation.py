"""`ht_pps` and `var_conservative`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from pandas_pps import datasets
from tests.benchmarks import simulated
from tests.benchmarks.measure import Timed, extra_memory, timed, timed_in_turn
from tests.benchmarks.peers import Peers, in_r
from tests.benchmarks.report import Check, Row, agree
from tests.benchmarks.sampling import timed_draw

OUTCOMES = simulated.outcome_names(20)
LARGE = "`ht_pps`, 1,000,000 rows, 2,000 clusters, 20 strata, 20 outcomes"


def _large_survey() -> pd.DataFrame:
    return simulated.survey(clusters=2000, units=500, strata=20, outcomes=len(OUTCOMES))


def large(peers: Peers) -> Iterator[Row]:
    """ht_pps on a million rows, beside svy, survey and estimatr.

    Arms are equal in each stratum, so the peers' weighted means are the same estimates.
    Their standard errors follow other formulas, and are computed but not compared.
    """
    table = _large_survey()
    ours = timed(table.cre.ht_pps)
    means = ours.answer[["mean_control", "mean_treated"]].to_dataarray().T.values.ravel()
    weighted = table[["cluster", "stratum", "treatment", *OUTCOMES]]
    weighted = weighted.assign(weight=simulated.weights(table))

    def run_svy() -> Timed:
        import polars
        import svy

        design = svy.Design(stratum="stratum", psu="cluster", wgt="weight")
        sample = svy.Sample(polars.from_pandas(weighted), design)
        run = timed(lambda: sample.estimation.mean(OUTCOMES, by="treatment"))
        found = [one.to_polars().sort("treatment")["est"] for one in run.answer]
        return Timed(run.seconds, np.concatenate(found))

    compare, same_means = partial(peers.compare, LARGE, ours), partial(agree, "arm means", means)
    yield compare("svy", "`mean` by arm", run_svy, same_means, faster=25)
    yield compare("survey", "`svyby`", lambda: in_r("survey_means", weighted), same_means)
    yield compare(
        "estimatr",
        "`lm_robust`, CR0",
        lambda: in_r("estimatr_effects", weighted),
        partial(agree, "estimates", ours.answer["estimate"]),
    )


def effects_from_cluster_means(clusters: pd.DataFrame, outcomes: list[str]) -> pd.Series:
    """HT-PPS in plain pandas, for strata with equal weights inside."""
    arms = clusters.groupby(["treatment", "stratum"])[outcomes].mean()
    sizes = clusters.groupby("stratum")["stratum_size"].first()
    return (sizes / sizes.sum()) @ (arms.loc[1] - arms.loc[0])


def groupby(peers: Peers) -> Iterator[Row]:
    """The same table and its awkward forms, beside one pandas groupby; and the extra memory."""
    plain = _large_survey()
    forms = {
        LARGE: lambda table: table,
        "The same, text ids": simulated.with_text_ids,
        "The same, shuffled rows": simulated.shuffled,
        "The same, 10% gaps": simulated.with_gaps,
        "The same, text ids, shuffled rows and gaps": lambda table: simulated.shuffled(
            simulated.with_text_ids(simulated.with_gaps(table))
        ),
        "The same, with the text column `sampling_method`": lambda table: table.assign(
            sampling_method="sampford"
        ),
    }
    for job, form in forms.items():
        yield from _beside_groupby(job, form(plain))


def _beside_groupby(job: str, table: pd.DataFrame) -> Iterator[Row]:
    ours, theirs = timed_in_turn(
        table.cre.ht_pps, lambda: table.groupby("cluster").mean(numeric_only=True)
    )
    expected = effects_from_cluster_means(theirs.answer, OUTCOMES)
    check = agree("estimates", ours.answer["estimate"], expected)
    beside = 'pandas `groupby("cluster").mean()`'
    yield Row(job, ours.seconds, beside, theirs.seconds, within=4, check=check)
    peak, size = extra_memory(table.cre.ht_pps), table.memory_usage(deep=True).sum()
    yield Row("… its extra memory", peak, "the table", size, within=1, in_bytes=True)


def exact_variance(peers: Peers) -> Iterator[Row]:
    """var_conservative with exact joint probabilities, beside the draw of its sample."""
    frame, n = simulated.frame(1_000_000), 1000
    draw = timed_draw(frame, n)
    table = simulated.interview(draw.answer[0].cre.assign_treatment(rng=1), units=20, outcomes=1)
    call = partial(table.cre.var_conservative, frame=frame)
    ours = timed(call)
    matrix = frame.cre.joint_probs(n, clusters=table["cluster"].unique())
    given = table.cre.var_conservative(joint_probs=matrix)
    check = agree(
        "variance and that from `joint_probs`", ours.answer["variance"], given["variance"]
    )
    if ours.answer.attrs["joint_probs"] != "exact":
        check = Check(False, "the joint probabilities were not exact")
    job = "`var_conservative`, exact joint probabilities, 1,000 from 1,000,000"
    yield Row(job, ours.seconds, "our draw", draw.seconds, within=5, check=check)
    size = frame.memory_usage(deep=True).sum()
    yield Row("… its extra memory", extra_memory(call), "the frame", size, in_bytes=True)


def small(peers: Peers) -> Iterator[Row]:
    """ht_pps on 800 rows, beside statsmodels, survey and estimatr.

    With equal arms and equal interviews, our with-replacement variance is the plain sandwich
    times m / (m − 1), for m clusters an arm. Each peer's own factor is taken out to compare.
    """
    table = datasets.survey()
    ours = timed(lambda: table.cre.ht_pps("y1"))
    plain = table.cre.ht_pps("y1", variance="with_replacement")
    rows, clusters = len(table), table["cluster"].nunique()
    sandwich = plain["std_error"].item() * np.sqrt(1 - 2 / clusters)

    def same(factor: float):
        expected = [ours.answer["estimate"].item(), sandwich * np.sqrt(factor)]
        return partial(agree, "estimate and rescaled standard error", expected)

    def run_statsmodels(formula: bool) -> Timed:
        import statsmodels.api as sm
        import statsmodels.formula.api as smf

        y, x = table["y1"].to_numpy(float), sm.add_constant(table["treatment"].to_numpy(float))
        groups = {"groups": table["cluster"].to_numpy()}

        def call():
            model = smf.ols("y1 ~ treatment", table) if formula else sm.OLS(y, x)
            fit = model.fit(cov_type="cluster", cov_kwds=groups)
            return np.asarray(fit.params)[1], np.asarray(fit.bse)[1]

        return timed(call)

    compare = partial(peers.compare, "`ht_pps`, 800 rows", ours)
    per_cluster = clusters / (clusters - 1)
    for formula, call in ((True, "clustered OLS, formula"), (False, "clustered OLS, arrays")):
        check = same(per_cluster * (rows - 1) / (rows - 2))
        yield compare("statsmodels", call, partial(run_statsmodels, formula), check, within=3)
    weighted = table[["cluster", "treatment", "y1"]].assign(weight=simulated.weights(table))
    yield compare("survey", "`svyglm`", lambda: in_r("survey_effect", weighted), same(per_cluster))
    yield compare(
        "estimatr", "`lm_robust`, CR0", lambda: in_r("estimatr_effect", weighted), same(1)
    )
