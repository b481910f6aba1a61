import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public data, which is not part of the project."""
    folder = os.environ.get("PANDAS_PPS_DATA")
    if not folder:
        pytest.skip("PANDAS_PPS_DATA is not set")
    return Path(folder)
