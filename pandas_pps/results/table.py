"""The DataFrame that `result.cre.table()` returns."""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import IO, Any

import pandas as pd

from pandas_pps.errors import DesignError
from pandas_pps.results.formats import latex, markup, sheets, terminal, word
from pandas_pps.results.formats.cells import Cells, heading, lay_out

Target = str | os.PathLike[str] | IO[str] | None

_ROWS_SHOWN = 300


class Table(pd.DataFrame):
    """A DataFrame of results that is printed and saved rounded, with its notes.

    It holds every digit, under the names of the result's variables. A selection of its rows
    or columns is again a `Table`; ``pandas.DataFrame(table)`` is a plain frame. The sentences
    under it are the list ``table.attrs["notes"]``, which may be edited. Printing stops at 300
    rows, and saving does not.

    The ``to_*`` methods below pass their other keywords, such as ``columns`` and ``index``,
    to the pandas method of the same name. In every format, labels stay text.
    """

    @property
    def _constructor(self) -> type[Table]:
        return Table

    if pd.__version__.startswith("2.2."):
        # pandas 2.2.0 hands its block manager to a subclass, and then warns that it did.
        def _constructor_from_mgr(self, mgr: Any, axes: Any) -> Table:
            frame: Any = pd.DataFrame
            return Table(frame._from_mgr(mgr, axes=axes))

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and key not in self.columns:
            for name in self.columns:
                if heading(self, name) == key:
                    raise KeyError(f"{key!r} is only a heading: the column is named {name!r}.")
        return super().__getitem__(key)

    def __repr__(self) -> str:
        return terminal.to_text(self._first_rows())

    def _repr_html_(self) -> str:
        return markup.to_html(self._first_rows(), {})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table in the format that the suffix names, over any file of that name.

        Parameters
        ----------
        path : str or path
            Ends in ``.md``, ``.tex``, ``.html``, ``.csv``, ``.xlsx``, ``.docx`` or ``.txt``.
            Markdown, LaTeX, Excel and Word need the extra ``report``.
        """
        writers: dict[str, Any] = {
            ".md": self.to_markdown,
            ".tex": self.to_latex,
            ".html": self.to_html,
            ".csv": self.to_csv,
            ".xlsx": self.to_excel,
            ".docx": self.to_word,
            ".txt": self.to_string,
        }
        if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in writers:
            raise DesignError(
                f"Cannot tell a format from {path!r}. Give a path that ends in one of "
                f"{', '.join(writers)}, or call a method such as to_markdown()."
            )
        writers[Path(path).suffix.lower()](Path(path))

    def to_string(self, buf: Target = None, **options: Any) -> Any:  # type: ignore[override]
        """Write the table as it prints, with all its rows; other keywords give pandas' layout.

        Parameters
        ----------
        buf : path or open file, optional
            Where to write. By default the text is returned.
        **options
            `columns` and `index`, or other keywords of `DataFrame.to_string`.
        """
        if options.keys() - {"columns", "index"}:
            return pd.DataFrame(self).to_string(buf, **options)
        return _deliver(terminal.to_text(self._cells(options)), buf)

    def to_markdown(self, buf: Target = None, **options: Any) -> Any:  # type: ignore[override]
        """Write a Markdown table, with the notes as paragraphs.

        Parameters
        ----------
        buf : path or open file, optional
            Where to write. By default the text is returned.
        **options
            Passed to `DataFrame.to_markdown`.
        """
        mode = options.pop("mode", "w")
        return _deliver(markup.to_markdown(self._cells(options), options), buf, mode)

    def to_html(self, buf: Target = None, **options: Any) -> Any:  # type: ignore[override]
        """Write an HTML table, with the notes as paragraphs.

        Parameters
        ----------
        buf : path or open file, optional
            A path gets a whole page. By default a fragment is returned.
        **options
            Passed to `DataFrame.to_html`.
        """
        text = markup.to_html(self._cells(options), options)
        return _deliver(markup.html_page(text) if isinstance(buf, str | os.PathLike) else text, buf)

    def to_latex(  # type: ignore[override]
        self,
        buf: Target = None,
        *,
        caption: str | None = None,
        label: str | None = None,
        longtable: bool | None = None,
        **options: Any,
    ) -> Any:
        """Write a booktabs table with its notes. Its first line names the packages it needs.

        Labels in other scripts than Latin need XeLaTeX or LuaLaTeX.

        Parameters
        ----------
        buf : path or open file, optional
            Where to write. By default the text is returned.
        caption : str, optional
            LaTeX source, which is not escaped. It makes the table a numbered one.
        label : str, optional
            The name to refer to the table by. It too is not escaped, and numbers the table.
        longtable : bool, optional
            Whether to break the table over pages. By default, if it is too long for one.
        **options
            Passed to `DataFrame.to_latex`.
        """
        cells = self._cells(options)
        return _deliver(latex.to_latex(cells, caption, label, longtable, options), buf)

    def to_csv(
        self,
        path_or_buf: Any = None,
        *,
        columns: Sequence[Hashable] | None = None,
        index: bool = True,
        **options: Any,
    ) -> Any:
        """Write CSV, with numbers rounded as they print and p-values to three digits.

        Text that a spreadsheet would run as a formula gets an apostrophe before it.
        ``float_format`` replaces the rounding.

        Parameters
        ----------
        path_or_buf : path or open file, optional
            Where to write. By default the text is returned.
        columns : list, optional
            The columns to write. By default all, and the notes in a last one, ``table_notes``.
        index : bool, default True
            Whether to write the rows' labels.
        **options
            Passed to `DataFrame.to_csv`.
        """
        rounded = options.get("float_format") is None
        frame = sheets.csv_frame(self._only(columns), index, rounded, notes=columns is None)
        return frame.to_csv(path_or_buf, index=False, **options)

    def to_excel(  # type: ignore[misc]
        self,
        excel_writer: Any,
        *,
        sheet_name: str = "Results",
        columns: Sequence[Hashable] | None = None,
        index: bool = True,
        **options: Any,
    ) -> None:
        """Write a worksheet whose cells hold every digit and show the rounding.

        Parameters
        ----------
        excel_writer : path, open file or pandas.ExcelWriter
            An ``ExcelWriter`` must use the engine openpyxl.
        sheet_name : str, default "Results"
            The name of the worksheet.
        columns : list, optional
            The columns to write.
        index : bool, default True
            Whether to write the rows' labels.
        **options
            Passed to `DataFrame.to_excel`.
        """
        options["sheet_name"] = sheet_name
        sheets.to_excel(self._only(columns), excel_writer, index, options)

    def to_word(
        self, path: Any, *, columns: Sequence[Hashable] | None = None, index: bool = True
    ) -> None:
        """Write a Word document with the table and its notes, on A4, sideways for a wide table.

        Parameters
        ----------
        path : path or open binary file
            Where to write.
        columns : list, optional
            The columns to write.
        index : bool, default True
            Whether to write the rows' labels.
        """
        target = str(Path(path).expanduser()) if isinstance(path, str | os.PathLike) else path
        word.to_word(lay_out(self._only(columns), index), target)

    def _only(self, columns: Sequence[Hashable] | None) -> pd.DataFrame:
        return self if columns is None else self.loc[:, list(columns)]

    def _cells(self, options: dict[str, Any]) -> Cells:
        """The cells to write. Takes the keywords that it has dealt with out of `options`."""
        refused = sorted(options.keys() & {"float_format", "floatfmt", "formatters", "decimal"})
        if options.pop("escape", None) is False:
            refused.append("escape")
        if refused:
            raise DesignError(
                f"{refused[0]}= does not apply: this table rounds and escapes its own cells. Use "
                "result.cre.table(digits=...), or pd.DataFrame(table) for pandas' own writers."
            )
        return lay_out(self._only(options.pop("columns", None)), options.pop("index", True))

    def _first_rows(self) -> Cells:
        cells = lay_out(self.iloc[:_ROWS_SHOWN])
        if len(self) > _ROWS_SHOWN:
            cells.notes.insert(
                0, f"The first {_ROWS_SHOWN} of {len(self)} rows; to_string() gives them all."
            )
        return cells


def _deliver(text: str, target: Target, mode: str = "w") -> str | None:
    if target is None:
        return text
    if isinstance(target, str | os.PathLike):
        with Path(target).expanduser().open(mode, encoding="utf-8") as file:
            file.write(text)
    else:
        target.write(text)
    return None
