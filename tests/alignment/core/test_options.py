from pathlib import Path

import numpy as np
import pytest

import alignment as al
from alignment.core.options import Spec, as_text
from alignment.methods import METHODS


def spec(kind):
    return Spec(kind, 1, "", high=10, choices=("a", "b") if kind == "choice" else ())


@pytest.mark.parametrize(
    ("kind", "given", "expected"),
    [
        ("flag", np.True_, True),
        ("whole", "3", 3),
        ("whole", np.float32(3), 3),
        ("number", " 2.5", 2.5),
        ("choice", "b", "b"),
        ("names", "hip, left hand,", ("hip", "left hand")),
        ("numbers", np.array([2, 1]), (2.0, 1.0)),
        ("weights", "hand = 2,a=b=0.5", {"hand": 2.0, "a=b": 0.5}),
        ("weights", "1,0", (1.0, 0.0)),
        ("matrix", Path("costs.csv"), "costs.csv"),
    ],
)
def test_values_are_read_as_typed_and_written_as_read(kind, given, expected):
    accepted = spec(kind).accept("x", given)
    assert (accepted, type(accepted)) == (expected, type(expected))
    assert kind == "flag" or spec(kind).accept("x", as_text(accepted)) == expected


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("flag", ["no", 1]),
        ("whole", [2.5, True, -1, 11, "three", 10**400]),
        ("number", [np.nan, "inf", [1]]),
        ("choice", ["c", np.zeros(2)]),
        ("names", ["", [1], 3]),
        ("numbers", ["1,x", []]),
        ("weights", ["hand=-1", "hand=2,head", {}]),
        ("matrix", [[[1], [1, 2]]]),
    ],
)
def test_a_bad_value_is_refused_with_what_is_expected(kind, values):
    for value in values:
        with pytest.raises(al.InstepError, match="Option x must be") as refusal:
            spec(kind).accept("x", value)
        assert spec(kind).expectation in str(refusal.value)


def test_defaults_are_valid_and_one_name_is_one_kind_of_flag():
    kinds = {}
    for method in METHODS.values():
        for name, each in method.specs.items():
            assert each.accept(name, each.default) == each.default and each.help
            assert kinds.setdefault(name, each.kind) == each.kind
