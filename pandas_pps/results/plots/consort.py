"""The CONSORT diagram: the flow of clusters and units through each arm."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from pandas_pps._extras import require
from pandas_pps._wording import counted, some
from pandas_pps.errors import DesignError
from pandas_pps.results.file_labels import with_file_labels
from pandas_pps.results.kinds import need
from pandas_pps.results.plots.style import CHARACTER, FONT, LINE, PLAIN, Detached, axes_for
from pandas_pps.results.rows import (
    GivenLabels,
    arm_titles,
    as_text,
    checked_labels,
    names_along,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ARMS = 10
_MOST_GROUPS = 8  # of outcomes with the same counts
_GAP = 2.2  # lines between the rows of boxes
_COUNTS = [
    *(f"clusters_{stage}" for stage in ("assigned", "observed", "analysed")),
    *(f"units_{stage}" for stage in ("approached", "observed", "analysed")),
]


def consort(dataset: xr.Dataset, ax: Axes | Detached | None, *, labels: GivenLabels = None) -> Axes:
    """A column for each arm. Outcomes whose counts are the same share their lines."""
    need(dataset, _COUNTS, "The flow diagram")
    dataset, labels = with_file_labels(dataset, labels)
    outcomes = names_along(dataset, "outcome", checked_labels(labels, dataset))
    counts = _counts(dataset)
    alike: dict[bytes, list[int]] = {}
    for k in range(len(outcomes)):
        alike.setdefault(counts.isel(outcome=k).to_dataarray().values.tobytes(), []).append(k)
    if len(alike) > _MOST_GROUPS:
        raise DesignError(
            f"A flow diagram holds {_MOST_GROUPS} outcomes with different counts, and this result "
            f"has {len(alike)}. Choose which to draw with .sel(outcome=[...])."
        )
    groups = {own[0]: ", ".join(as_text(outcomes[k]) for k in own) for own in alike.values()}
    columns = [
        _boxes(counts.isel(arm=k), name, groups) for k, name in enumerate(arm_titles(dataset))
    ]
    first = counts.isel(outcome=0).sum("arm")
    top = [counted(first["clusters_assigned"].item(), "cluster") + " assigned"]
    top.append(counted(first["units_approached"].item(), "unit") + " approached")
    return _draw(ax, top, columns)


def _counts(dataset: xr.Dataset) -> xr.Dataset:
    """The counts by outcome and arm alone."""
    counts = dataset[_COUNTS]
    others = [dim for dim in counts.dims if dim not in ("outcome", "arm")]
    if several := [dim for dim in others if counts.sizes[dim] > 1]:
        raise DesignError(
            f"A flow diagram is of one subgroup and wave. Choose one of {some(several)} with "
            ".sel()."
        )
    if not 2 <= counts.sizes.get("arm", 1) <= MOST_ARMS:
        raise DesignError(f"A flow diagram holds 2 to {MOST_ARMS} arms. Choose them with .sel().")
    counts = counts.squeeze(others)
    return counts if "outcome" in counts.dims else counts.expand_dims("outcome")


def _boxes(arm: xr.Dataset, name: str, groups: Mapping[int, str]) -> list[list[str]]:
    """One arm's lines at allocation, follow-up and analysis. Each box starts with its heading."""

    def both(clusters: int, units: int) -> list[str]:
        return [counted(clusters, "cluster"), counted(units, "unit")]

    lost, analysed = ["No outcome"], ["Analysed"]
    for k, outcomes in groups.items():
        own = {key: int(values[k]) for key, values in arm.items()}
        heading = [f"{outcomes}:"] if len(groups) > 1 else []
        missing = (
            own["clusters_assigned"] - own["clusters_observed"],
            own["units_approached"] - own["units_observed"],
        )
        left_out = (
            own["clusters_observed"] - own["clusters_analysed"],
            own["units_observed"] - own["units_analysed"],
        )
        lost += [*heading, *both(*missing)]
        analysed += [*heading, *both(own["clusters_analysed"], own["units_analysed"])]
        if left_out[0]:
            analysed.append(
                f"(left out, in blocks without both arms: {', '.join(both(*left_out))})"
            )
    clusters, units = own["clusters_assigned"], own["units_approached"]
    return [
        [name, *both(clusters, units), f"({units / max(clusters, 1):,.1f} a cluster)"],
        lost,
        analysed,
    ]


def _draw(ax: Axes | Detached | None, top: list[str], columns: list[list[list[str]]]) -> Axes:
    """The horizontal unit is an arm's column, and the vertical one a line of text."""
    characters = max(15, 72 // len(columns))
    wrapped = [[_wrapped(box, characters) for box in own] for own in columns]
    heights = [len(top) + 1.0]
    heights += [max(sum(map(len, box)) for box in row) + 1.0 for row in zip(*wrapped, strict=True)]
    tops = np.cumsum([0, *heights]) + _GAP * np.arange(len(heights) + 1)
    ax = axes_for(ax, len(columns) * (CHARACTER * characters * 0.92 + 0.25), LINE * tops[-1] * 1.08)
    middle, fork = (len(columns) - 1) / 2, heights[0] + 0.4 * _GAP
    top_width = min(len(columns) - 0.1, 28 / characters)
    _box(ax, [[line] for line in top], middle, 0, top_width, heights[0])
    ax.plot(
        [middle, middle, np.nan, 0, len(columns) - 1],
        [heights[0], fork, np.nan, fork, fork],
        color="0.2",
        linewidth=0.9,
    )
    arrow = {"arrowstyle": "-|>", "color": "0.2", "linewidth": 0.9, "shrinkA": 0, "shrinkB": 0}
    for x, boxes in enumerate(wrapped):
        for row, box in enumerate(boxes, 1):
            start = fork if row == 1 else tops[row] - _GAP
            ax.annotate("", (x, tops[row]), (x, start), arrowprops=arrow)
            _box(ax, box, x, tops[row], 0.92, heights[row])
    ax.set(xlim=(-0.5, len(columns) - 0.5), ylim=(tops[-1] - _GAP + 0.3, -0.3))
    ax.set_axis_off()
    return ax


def _wrapped(box: list[str], characters: int) -> list[list[str]]:
    """Each entry's lines. The first is in bold, which is wider."""
    return [
        textwrap.wrap(entry, characters if k else characters - 3) for k, entry in enumerate(box)
    ]


def _box(
    ax: Axes, entries: list[list[str]], x: float, y: float, width: float, height: float
) -> None:
    """The first entry is in bold, and the names of outcomes in italics."""
    rectangle = require("matplotlib.patches", "plot", "Plotting").Rectangle
    ax.add_patch(
        rectangle(
            (x - width / 2, y), width, height, facecolor="white", edgecolor="0.2", linewidth=0.9
        )
    )
    for number, lines in enumerate(entries):
        look: dict[str, Any] = {
            "ha": "center",
            "va": "center",
            "fontsize": FONT,
            "color": "black",
            **PLAIN,
        }
        look["fontweight"] = "normal" if number else "bold"
        look["fontstyle"] = "italic" if number and lines and lines[-1].endswith(":") else "normal"
        for line in lines:
            y += 1
            ax.text(x, y, line, **look)
