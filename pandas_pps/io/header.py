"""Which row of a grid holds the column names."""

from pandas_pps.errors import DesignError
from pandas_pps.io.grid import Grid, spell
from pandas_pps.io.spelling import is_number, is_word

_SEARCHED = 60


def find_header(grid: Grid, header_row: int | None) -> int:
    """The header's position in `grid.rows`. What lies above it is a title."""
    if not grid.rows:
        raise DesignError(f"{grid.name} is empty from line 1. Export or download it again.")
    if header_row is not None:
        if header_row not in grid.lines:
            raise DesignError(
                f"header_row={header_row}, but no row starts there in {grid.name}: "
                f"the first rows are at {grid.lines[:5]}."
            )
        return grid.lines.index(header_row)
    head = [[cell for cell in row if spell(cell)] for row in grid.rows[:_SEARCHED]]
    row = _first_wide(grid, [len(cells) for cells in head])
    row = _fuller_row(grid, head, row)
    _check_names(grid, row)
    return row


def _first_wide(grid: Grid, counts: list[int]) -> int:
    """The first row that fills more than half as many cells as the fullest."""
    if max(counts) == 2 and len(grid.rows[0]) == 2 and not spell(grid.rows[0][0]):
        return 0  # One named column beside unnamed row numbers.
    if grid.sep is not None and counts[0] == 1 and 2 * counts.count(1) > len(counts) > 1:
        widths = [len(row) for row in grid.rows[:_SEARCHED]]
        if widths[-1] == 1 and is_number(grid.rows[1][0]):
            return 0  # One column, with a ragged line in it.
    return next((row for row, count in enumerate(counts) if 2 * count > max(counts)), 0)


def _fuller_row(grid: Grid, head: list[list[object]], first: int) -> int:
    """Pass over details of the export, or names of groups, which are nearly as wide as a header."""
    widest = max(map(len, head))
    if len(head[first]) == widest:
        return first
    row = next(row for row in range(first, len(head)) if len(head[row]) == widest)
    if not all(map(is_word, head[row])) or len(set(head[row])) < widest:
        return first
    set_apart = grid.lines[row] - grid.lines[row - 1] > 1
    above_numbers = any(is_number(cell) for cells in head[row + 1 :] for cell in cells)
    below_numbers = any(is_number(cell) for cells in head[first:row] for cell in cells)
    if above_numbers and (set_apart or not below_numbers):
        return row
    if below_numbers and all(map(is_word, head[first])) and not set_apart:
        return first
    raise DesignError(
        f"{grid.place(first)} has fewer names than there are columns, so the header may be "
        f"further down. Pass header_row={grid.lines[first]} or header_row={grid.lines[row]}."
    )


def _check_names(grid: Grid, row: int) -> None:
    """Refuse a header that looks like data: it has numbers, and no name stands over a number."""
    names = grid.rows[row]
    if any(map(is_number, names)) and not any(
        is_word(name) and is_number(cell)
        for cells in grid.rows[row + 1 : row + _SEARCHED]
        for name, cell in zip(names, cells, strict=False)
    ):
        raise DesignError(
            f"{grid.place(row)} looks like data, not column names: "
            f"{[spell(name) for name in names[:5]]}. Add a header with a name for each column, "
            "or say where it is with header_row=, and give the separator with sep= if need be."
        )
