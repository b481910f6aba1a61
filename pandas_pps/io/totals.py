"""Which rows of a table are totals of other rows.

A total equals a sum of other rows. So does one village in a few hundred, by chance, so a sum alone
is never enough. The row's label, its other columns, or the other totals have to agree.
"""

import math

import numpy as np

from pandas_pps._arrays import Array
from pandas_pps.io.cells import Cells
from pandas_pps.io.figures import Figures, amounts, holds_figures, named_totals, read_figures
from pandas_pps.io.sums import Sums, agreement, find_sums, joint_odds

# The odds against chance that are asked for, by what else speaks for a total.
_ODDS_IF_NAMED, _ODDS_IF_NAMELESS, _ODDS_OF_COLUMNS, _ODDS_OF_PATTERN = 2, 30, 1000, 10_000
_MOST_LEVELS = 8
_MOST_COMPARISONS = 100_000
_ROUNDING = 1e-3
_NO_GROUP = -1


def find_totals(columns: list[Cells], rows: Array, last_only: bool) -> tuple[Array, Array]:
    """The `rows` that are totals, and those that look like totals but have to be kept."""
    if len(rows) < 3:
        return rows[:0], rows[:0]
    total, doubtful = np.zeros((2, len(rows)), dtype=bool)
    if not last_only and (figures := read_figures(columns, rows)).values.size:
        total = _subtotals(figures)
        if _is_breakdown(figures, total):
            return rows[:0], rows[total]
        total[~total] = _group_totals(figures.without(total))
        left = ~total
        total[left], doubtful[left] = _grand_total(figures.without(total), bool(total.any()))
    if not total[-1] and _ends_in_total(columns, rows[~total]):
        total[-1] = True
    return rows[total], rows[doubtful & ~total]


def _ends_in_total(columns: list[Cells], rows: Array) -> bool:
    """Whether the last row is called a total and, but for rounding, sums any one column."""
    if len(rows) < 3 or not named_totals(columns, rows[-1:])[0]:
        return False
    filled = (np.nan_to_num(amounts(c, rows)) for c in columns if holds_figures(c, rows))
    return any(
        np.count_nonzero(column) > 2
        and column[-1]
        and math.isclose(column[:-1].sum(), column[-1], rel_tol=_ROUNDING)
        for column in filled
    )


def _subtotals(figures: Figures) -> Array:
    """Marks the totals that stand just below or above their parts, from the lowest level up."""
    total, group = np.zeros(len(figures), dtype=bool), np.full(len(figures), _NO_GROUP)
    for _ in range(_MOST_LEVELS):
        left = (~total).nonzero()[0]
        rest, groups = figures.without(total), group[left]
        ways = [(left[way], _level(rest.take(way), groups[way])) for way in np.s_[:, ::-1]]
        rows, sums = max(ways, key=lambda way: (way[1].parts > 1).sum())
        if not len(sums.rows):
            break
        total[rows[sums.rows]] = True
        for start, row in zip(sums.starts.tolist(), sums.rows.tolist(), strict=True):
            parts = rows[start:row]
            group[parts[group[parts] == _NO_GROUP]] = rows[row]
    return total


def _level(figures: Figures, group: Array) -> Sums:
    """The sums that are shown to be totals. `group` is the total that each row is a part of."""
    sums = find_sums(figures)
    sums = sums.take(group[sums.rows] == _NO_GROUP)
    named, nameless = figures.named[sums.rows], figures.nameless[sums.rows]
    several, follows = sums.parts > 1, np.isin(sums.starts - 1, [-1, *sums.rows])
    linked = follows | np.isin(sums.rows + 1, sums.starts)
    first_part = group[sums.starts]
    of_totals = (first_part != _NO_GROUP) & (group[sums.rows - 1] != _NO_GROUP)
    of_totals &= (sums.starts == 0) | (group[sums.starts - 1] != first_part)
    shown = (
        _by_label(sums, named, figures.named, _ODDS_IF_NAMED)
        | _by_label(sums, nameless & linked, figures.nameless, _ODDS_IF_NAMELESS)
        | _by_columns(figures, sums)
        | of_totals
    )
    if not shown.any():
        shown = _by_pattern(sums, linked & several, len(figures))
    # A district of one village only repeats its figures, which counts where the others have totals.
    if shown.any():
        marked = named | nameless
        shown |= ~several & (marked if marked[shown].all() else linked)
    return _outermost(sums.take(shown))


def _by_label(sums: Sums, candidates: Array, marked: Array, odds: float) -> Array:
    """The candidates, if too many of the `marked` rows are sums for that to be chance."""
    found: Array = candidates & (sums.parts > 1)
    matches, repeats = int(found.sum()), int((candidates & ~found).sum())
    tries = int(marked.sum()) - repeats
    ways = math.lgamma(tries + 1) - math.lgamma(matches + 1) - math.lgamma(tries - matches + 1)
    return found & (sums.log_odds[found].sum() - ways >= math.log(odds) and repeats <= 2 * matches)


def _by_columns(figures: Figures, sums: Sums) -> Array:
    """The sums that hold in so many columns that no row of the table would match by chance."""
    shown = np.zeros(len(sums.rows), dtype=bool)
    tried = ((sums.agree.sum(axis=1) > 1) & (sums.parts > 1)).nonzero()[0]
    for k in tried:
        parts = figures.values[sums.starts[k] : sums.rows[k], sums.agree[k]]
        shown[k] = joint_odds(parts) >= _ODDS_OF_COLUMNS * len(figures)
    # Where the table is divided all through, its smaller districts have totals too.
    if shown.any():
        shown |= _by_pattern(sums, sums.parts > 1, len(figures))
    return shown


def _by_pattern(sums: Sums, candidates: Array, length: int) -> Array:
    """The candidates that follow one another, if they divide most of the table among them."""
    runs = _outermost(sums.take(candidates))
    edges = [-1, *runs.rows, *sums.rows[sums.parts == 1]]
    runs = runs.take(np.isin(runs.starts - 1, edges) | np.isin(runs.rows + 1, sums.starts))
    holds = (
        len(runs.rows) > 1
        and 3 * (runs.parts + 1).sum() >= 2 * length
        and runs.log_odds.sum() >= math.log(_ODDS_OF_PATTERN)
        and runs.log_odds.mean() >= math.log(_ODDS_IF_NAMELESS)
    )
    return np.isin(sums.rows, runs.rows) & holds


def _outermost(sums: Sums) -> Sums:
    """Sums whose runs do not overlap. A village inside a run is a part, whatever it equals."""
    kept, reached = np.zeros(len(sums.rows), dtype=bool), math.inf
    # The total of one total waits for the next level.
    waits = (sums.parts == 1) & np.isin(sums.starts, sums.rows)
    for k in (~waits).nonzero()[0][::-1].tolist():
        if sums.rows[k] < reached:
            kept[k], reached = True, sums.starts[k]
    return sums.take(kept)


def _is_breakdown(figures: Figures, total: Array) -> bool:
    """Whether the totals are a category, as in the rows Total, Men and Women of every village."""
    if total.sum() < 3 or not figures.named[total].all():
        return False
    for labels in figures.labels.T:
        counts = np.unique(labels, return_counts=True)[1]
        if 2 < len(counts) <= 4 and (counts == total.sum()).all() and np.ptp(labels[total]) == 0:
            return True
    return False


def _group_totals(figures: Figures) -> Array:
    """Marks the labelled rows that sum a group of rows anywhere in the table, but for rounding."""
    marked = figures.named | figures.nameless
    if not marked.any():
        return marked
    own, parts = figures.values[marked], figures.values[~marked]
    between = figures.named.cumsum()
    for groups in (*figures.labels.T, between, between - figures.named):
        size = groups.max() + 1
        summed = np.array([np.bincount(groups[~marked], column, size) for column in parts.T]).T
        sizes = np.bincount(groups[~marked], minlength=size)
        summed[sizes < 2] = 0
        # A block of totals, one for each group, need not spell the groups' labels.
        choices = [(groups[marked], 1)]
        if len(own) * size < _MOST_COMPARISONS:
            nearest = np.abs(own[:, None] - summed).clip(max=own[:, None].clip(0)).sum(axis=2)
            choices.append((nearest.argmin(axis=1), max(2, (sizes > 0).sum() / 2)))
        for chosen, least in choices:
            agree, holds = agreement(figures, own, summed[chosen], _ROUNDING * np.abs(own))
            holds &= (own * agree).max(axis=1) >= _ODDS_IF_NAMELESS
            if 2 * holds.sum() >= len(holds) and len(set(chosen[holds])) >= least:
                marked[marked] = holds
                return marked
    return np.zeros_like(marked)


def _grand_total(figures: Figures, has_subtotals: bool) -> tuple[Array, Array]:
    """Marks a row that sums all the others: if it is shown to be a total, and if it is not."""
    values = figures.values
    slack = np.abs(values) * np.where(figures.named, _ROUNDING, 1e-9)[:, None]
    agree, holds = agreement(figures, values, values.sum(axis=0) - values, slack)
    total, doubtful = np.zeros((2, len(values)), dtype=bool)
    for row in holds.nonzero()[0][:1]:
        parts = np.delete(values[:, agree[row]], row, axis=0)
        filled = np.count_nonzero(parts.any(axis=1))
        telling = values[row, agree[row]].max() >= _ODDS_IF_NAMELESS
        total[row] = filled > 1 and (
            (figures.named[row] and (telling or figures.named.sum() == 1))
            or (telling and (has_subtotals or figures.nameless[row]))
            or joint_odds(parts) >= _ODDS_OF_COLUMNS
        )
        doubtful[row] = not total[row] and telling and filled > 3
    # The total of an excerpt, or of a table with gaps, is larger than the sum of its rows.
    exceeds = (values > values.sum(axis=0) - values) & (values >= _ODDS_IF_NAMELESS)
    if figures.counts.any():
        doubtful |= figures.named & ~total & exceeds[:, figures.counts].all(axis=1)
    return total, doubtful
