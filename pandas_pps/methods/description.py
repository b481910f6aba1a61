"""The attrs of a result, which say what was done and what was assumed."""

from collections.abc import Sequence
from typing import Any

from pandas_pps._arrays import Array
from pandas_pps._wording import counted
from pandas_pps.design.samplers import SAMPLING_METHODS
from pandas_pps.intake.derived import stored_inputs
from pandas_pps.intake.labels import spell
from pandas_pps.intake.study import Study
from pandas_pps.intake.weights import Weights
from pandas_pps.methods.labelling import subgroup_dimension
from pandas_pps.results.dimensions import BETWEEN_DIMENSIONS
from pandas_pps.results.kinds import FORMAT_VERSION


def describe(
    kind: str, study: Study, weights: Sequence[Weights], gaps: bool = True
) -> dict[str, Any]:
    """The attrs of a study, from the weights of each of its waves under each estimator.

    Without `gaps`, the result assumes nothing of why outcomes are missing.
    """
    arms, wave = study.arms, study.waves[0]
    control = spell(arms.values[arms.control])
    of_arms = {
        "treatment": study.table.reader.role_columns.name("treatment"),
        "control": arms.labels.get(control, control),
    }
    people = wave.table.sizes is not None or wave.design.stratum_sizes is not None
    assumed = [text for each in weights for text in each.assumptions] + (
        _assumed_of_gaps(study) if gaps else []
    )
    return {
        "result": kind,
        "format_version": FORMAT_VERSION,
        "design": _design(study, weights[0].layout.probs),
        **(of_arms if study.has_arms else {}),
        "averages_over": "people" if people else "clusters",
        "assumptions": " ".join(dict.fromkeys(assumed)),
        **_selected(study),
    }


def _design(study: Study, probs: Array) -> str:
    table, method = study.table, study.waves[0].design.method
    design = counted(len(table), "cluster")
    if table.stratum_labels is not None:
        design += f" in {counted(len(table.strata), 'stratum')}"
    if probs.min() == 1:
        design += ", all enrolled"
    else:
        design += f", {SAMPLING_METHODS[method].drawn}" if method else ""
        design += f", {certain:,} with certainty" if (certain := int((probs == 1).sum())) else ""
    if table.block_labels is not None:
        noun = "pair" if (table.blocks.counts == 2).all() else "block"
        design += f", assigned within {counted(len(table.blocks), noun)}"
    return design + "."


def _assumed_of_gaps(study: Study) -> list[str]:
    selection, assumed = study.selection, []
    groups = [group for wave in study.waves for group in wave.groups.values()]
    gaps = any((group.outcomes.n_units < group.rows).any() for group in groups)
    if selection.eligible_only:
        assumed.append("A unit without an outcome is outside that outcome's population.")
    elif gaps or any(wave.unclassified.any() for wave in study.waves):
        assumed.append("Missing values are taken to be unrelated to the outcomes.")
    if selection.unit_covariates and selection.unit_covariates.fills:
        filled = ", ".join(map(str, stored_inputs(selection.unit_covariates.fills)))
        assumed.append(f"Missing values of {filled} are set to the mean, with an indicator.")
    return assumed


def _selected(study: Study) -> dict[str, str]:
    """The attrs for the keywords that were used."""
    selection = study.selection
    named = {
        "by": BETWEEN_DIMENSIONS.join(map(subgroup_dimension, selection.by)),
        "wave": None if selection.wave is None else subgroup_dimension(selection.wave),
        "where": selection.where,
        "covariates": ", ".join(map(str, selection.covariates)),
        "unit_covariates": _unit_covariates(study),
        "scale": None if selection.scale_name == "difference" else selection.scale_name,
        "per": selection.exposure,
        "take_up": selection.take_up,
        "weight" if selection.final_weights else "unit_weight": selection.weight,
    }
    attrs = {key: str(value) for key, value in named.items() if value not in (None, "")}
    if selection.scale.logarithmic and study.yes_no.all():
        attrs["outcome_type"] = "yes/no"
    return attrs


def _unit_covariates(study: Study) -> str:
    if (covariates := study.selection.unit_covariates) is None:
        return ""
    each = [", ".join(map(str, names)) or "none" for names in covariates.named]
    if len(set(each)) == 1:
        return each[0]
    return "; ".join(f"{own} for {name}" for name, own in zip(study.outcomes, each, strict=True))
