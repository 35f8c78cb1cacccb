"""Where tests find published figures and real third-party files."""

import os
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
REAL_DATA = Path(os.environ.get("FLOORLINE_REAL_DATA", ROOT.parent / "shared" / "data"))


def real_file(name):
    """A third-party file that may not be redistributed. The test skips where it is absent."""
    path = REAL_DATA / name
    if not path.exists():
        pytest.skip("needs third-party data: set FLOORLINE_REAL_DATA to its folder")
    return path


def reference(name):
    return pd.read_csv(ROOT / "tests" / "reference" / name)
