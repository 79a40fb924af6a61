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


def small_input(name):
    """The path of one of the small files that stand for a kind of fault, beside the recordings."""
    if not (folder := DATA.parent / "inputs").is_dir():
        pytest.skip("the small inputs are absent: see docs/data.md")
    return folder / name


@cache
def real_clip(relative):
    return al.load(recording(relative))
