"""`read_survey`: a field team's file as a DataFrame."""

from collections.abc import Iterable, Mapping

import pandas as pd

from pandas_pps.io.names import short_names
from pandas_pps.io.options import Codes, Options, listed_codes
from pandas_pps.io.redcap import fill_from_records
from pandas_pps.io.source import PathOrFile, load
from pandas_pps.io.values import without_codes


def read_survey(
    path: PathOrFile,
    *,
    sheet: str | int | None = None,
    missing: Codes | Mapping[str, Codes] | None = None,
    text: str | Iterable[str] | None = None,
    decimal: str | Mapping[str, str] | None = None,
    sep: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    fill_repeats: bool = False,
    keep_totals: bool = False,
    full_names: bool = False,
    max_bytes: float = 1_000_000_000,
) -> pd.DataFrame:
    """Read a survey export or a sampling frame as it was sent.

    Reads delimited text, Excel (xlsx, xlsb, xls), OpenDocument, Stata, SPSS (sav, zsav, por), SAS
    (sas7bdat, xpt) and Parquet, plain or in a zip, gzip, bzip2 or xz file. It knows the exports of
    KoboToolbox, ODK, SurveyCTO, Survey Solutions, CommCare, Qualtrics and REDCap, and census tables
    with their totals and notes. The format, encoding, separator, header and decimal mark are found
    from the content. Where that leaves a doubt, the error names the argument that settles it. One
    warning lists the rows below the header that were left out.

    Parameters
    ----------
    path : str, path or open file
        The file. An open file is read from where it stands, and left open.
    sheet : str or int, optional
        The sheet of a workbook, or the file in a zip archive: a name, or a position from 0.
    missing : number, str, list of these, or mapping from column to list, optional
        Codes for a missing answer, such as ``[-99, "refused"]``. A list applies to every column,
        ids included. Blanks, Stata's ``.a`` to ``.z``, SPSS's declared codes, a known platform's
        own marks, and ``NA``, ``.``, ``n/a`` or ``#DIV/0!`` among numbers are missing already. So
        is an unquoted ``NA`` in a file that quotes all its text, as R writes.
    text : str or list of str, optional
        Columns to keep as text. Ids with leading zeros or over 15 digits are kept so already.
    decimal : str, or mapping from column to str, optional
        The decimal mark, ``"."`` or ``","``, of numbers such as ``1,234``, in columns whose other
        values do not show it. In a column that is named here, spaces set off thousands.
        Elsewhere they do unless the column could be choices, such as ``1 999``.
    sep : str, optional
        The separator of a text file. Comma, semicolon, tab and ``|`` are found without it.
    encoding : str, optional
        The encoding of a text, Stata, SPSS or SAS file. Unicode and Windows-1252 are found
        without it.
    header_row : int, optional
        The line or row that holds the column names, counted from 1 as an editor shows it.
        No other row is then joined to it.
    fill_repeats : bool, default False
        In a REDCap export, copy each record's non-repeating fields, such as its cluster, to its
        repeat rows in the same event. A field that only one event fills goes to the record's
        later events too.
    keep_totals : bool, default False
        Keep the rows that are totals or subtotals of other rows.
    full_names : bool, default False
        Keep the groups in the names of a KoboToolbox, ODK or SurveyCTO export.
    max_bytes : number, default 1,000,000,000
        Refuse a workbook or compressed file that unpacks to more than this. A sheet also counts 32
        bytes a cell, out to its furthest one.

    Returns
    -------
    DataFrame
        Labelled numbers stay numbers, and Stata's ``%td`` and ``%tc`` columns are dates. Empty rows
        and empty unnamed columns are left out. If the file has labels, they are in
        ``attrs["variable_labels"]`` as ``{column: text}`` and ``attrs["value_labels"]`` as
        ``{column: {code: text}}``. In KoboToolbox, ODK and SurveyCTO exports, ``group/question``
        and ``group-question`` become ``question`` where that is unique, and
        ``attrs["full_names"]`` is ``{column: name in the file}``. Parquet keeps these attrs, if
        `read_survey` reads the file back.

    Raises
    ------
    DesignError
        If the file is empty, cut short, ragged, too large, of another type, or ambiguous.
    ImportError
        If the format needs the extra ``pandas-pps[io]``. Text files need none.
    OSError
        If the path cannot be opened.

    Examples
    --------
    >>> import io
    >>> from pandas_pps.io import read_survey
    >>> export = io.StringIO('''Endline (simulated)
    ... village;district;income
    ... 007;NA;1,5
    ... 07;North;-99
    ... ''')
    >>> read_survey(export, missing=[-99])
      village district  income
    0     007       NA     1.5
    1      07    North     NaN
    """
    # The readers are loaded on first use, which keeps `import pandas_pps` quick.
    from pandas_pps.io.formats import read_any

    marks: dict[str | None, str] = {}
    if isinstance(decimal, Mapping):
        marks.update(decimal.items())
    elif decimal is not None:
        marks[None] = decimal
    options = Options(
        sheet=sheet,
        missing=listed_codes(missing),
        text=[] if text is None else [text] if isinstance(text, str) else list(text),
        decimal=marks,
        sep=sep,
        encoding=encoding,
        header_row=header_row,
        max_bytes=max_bytes,
        keep_totals=keep_totals,
    )
    source = load(path)
    frame, options = read_any(source, options)
    file_name = source.name
    del source  # Its bytes need not be held while the columns are copied.
    names = (
        {name: name for name in frame.columns} if full_names else short_names(list(frame.columns))
    )
    # pandas copies attrs at every step, so they are set aside until the last.
    attrs, frame.attrs = frame.attrs, {}
    frame = pd.DataFrame(
        {
            short: without_codes(frame[name], options.missing_in(name))
            for name, short in names.items()
        }
    )
    if fill_repeats:
        frame = fill_from_records(frame, file_name)
    for key in ("variable_labels", "value_labels"):
        found = attrs.pop(key, {})
        if labels := {short: found[name] for name, short in names.items() if found.get(name)}:
            attrs[key] = labels
    if shortened := {short: name for name, short in names.items() if short != name}:
        attrs["full_names"] = shortened
    frame.attrs = attrs
    return frame
