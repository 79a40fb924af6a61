"""The real recordings, which live beside the checkout and not in it."""

from functools import cache
from pathlib import Path

import pytest

import alignment as al

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def recording(relative):
    """The path of a real recording. Skips the test where the folder is absent."""
    if not DATA.is_dir():
        pytest.skip("the real recordings (../shared/data) are absent")
    return DATA / relative


@cache
def real_clip(relative):
    return al.load(recording(relative))
