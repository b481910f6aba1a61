"""The standardized differences of a baseline table."""

from __future__ import annotations

import itertools
import textwrap
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from pandas_pps.results.baseline_table import characteristic_names
from pandas_pps.results.file_labels import with_file_labels
from pandas_pps.results.kinds import need
from pandas_pps.results.plots.style import (
    CHARACTER,
    FONT,
    LINE,
    PLAIN,
    Detached,
    axes_for,
    point_style,
)
from pandas_pps.results.rows import GivenLabels, as_text, names_along

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def differences(
    dataset: xr.Dataset, ax: Axes | Detached | None, *, labels: GivenLabels = None
) -> Axes:
    """A row for each characteristic, and a series for each arm and subgroup."""
    need(dataset, ["standardized_difference"], "The plot")
    dataset, labels = with_file_labels(dataset, labels)
    names = [textwrap.fill(name, 44) for name in characteristic_names(dataset, labels)]
    gaps = dataset["standardized_difference"]
    dims = [dim for dim in gaps.dims if dim != "characteristic"]
    values = gaps.transpose(..., *dims).values.reshape(len(names), -1)
    levels = [
        [
            f"{dim} {as_text(name)}".removeprefix("arm " * isinstance(name, str))
            for name in names_along(dataset, dim)
        ]
        for dim in dims
    ]
    series = [", ".join(own) for own in itertools.product(*levels)]
    pitch = max(1.7, 0.55 * len(series), *(name.count("\n") + 1.5 for name in names))
    width = 4.5 + CHARACTER * max(len(line) for name in names for line in name.split("\n"))
    legend = CHARACTER * max(map(len, series)) + 0.6 if len(series) > 1 else 0
    ax = axes_for(ax, width + legend, 1 + LINE * pitch * len(names))
    offsets = (np.arange(len(series)) - (len(series) - 1) / 2) * 0.7 / len(series)
    for number, (name, own) in enumerate(zip(series, values.T, strict=True)):
        heights = np.arange(len(names)) + offsets[number]
        ax.plot(own, heights, markersize=5, label=name, zorder=3, **point_style(number))
    for row in range(1, len(names), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="0.5", alpha=0.1, linewidth=0)
    ax.axvline(0, color="0.4", linewidth=0.8)
    reach = 1.1 * max(0.2, np.fmax.reduce(np.abs(values), axis=None, initial=0))
    ax.set(xlim=(-reach, reach), ylim=(len(names) - 0.5, -0.5))
    ax.set_yticks(range(len(names)), names, fontsize=FONT, **PLAIN)
    ax.tick_params(axis="y", length=0)
    ax.tick_params(axis="x", labelsize=FONT)
    ax.grid(True, axis="x", color="0.5", alpha=0.25, linewidth=0.5)
    ax.spines[["left", "right", "top"]].set_visible(False)
    ax.set_xlabel("Difference from control, in standard deviations", fontsize=FONT + 1)
    if len(series) > 1:
        box = ax.legend(
            ax.lines[: len(series)],
            series,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            fontsize=FONT,
            frameon=False,
        )
        for text in box.get_texts():
            text.set(**PLAIN)
    return ax
