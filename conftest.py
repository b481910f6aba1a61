"""The manual's examples print warnings as a user sees them, and save files to a scratch folder."""

import textwrap
import warnings

import pytest

from pandas_pps import DesignWarning


def _print_warning(message, category, *where):
    for line in f"{category.__name__}: {message}".splitlines():
        print(textwrap.fill(line, 88, break_on_hyphens=False))


@pytest.fixture(autouse=True)
def _as_a_user(request):
    if request.path.suffix != ".md":
        yield
        return
    request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
    with warnings.catch_warnings(action="always", category=DesignWarning):
        warnings.showwarning = _print_warning
        yield
