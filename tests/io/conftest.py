import io

import numpy as np
import pandas as pd
import pytest

from pandas_pps.io import read_survey


@pytest.fixture
def read():
    """`read_survey` on a file's content."""

    def read(content, **options):
        data = content.encode() if isinstance(content, str) else content
        return read_survey(io.BytesIO(data), **options)

    return read


@pytest.fixture
def survey():
    """A small simulated survey, with the values that readers tend to spoil."""
    return pd.DataFrame(
        {
            "village": ["007", "07", "7", "12"],
            "district": ["NA", "NA", "Côte d’Or", "São Tomé, sul; leste"],
            "size": [1250, 300, 4100, 80],
            "income": [1234.5, 22.1, np.nan, -1.54],
            "attends": [True, False, True, True],
        }
    )


@pytest.fixture
def workbook():
    """The bytes of a workbook, from lists of rows by sheet name."""
    import openpyxl

    def workbook(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        buffer = io.BytesIO()
        book.save(buffer)
        return buffer.getvalue()

    return workbook
