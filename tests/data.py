"""The real recordings, which are not in the checkout. See docs/data.md."""

from functools import cache

import pytest

import alignment as al
from scripts.measuring import DATA


def recording(relative):
    """The path of a real recording. Skips the test where the folder is absent."""
    if not DATA.is_dir():
        pytest.skip("the real recordings are absent: see docs/data.md")
    return DATA / relative


@cache
def real_clip(relative):
    return al.load(recording(relative))
