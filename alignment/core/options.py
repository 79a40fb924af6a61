"""Method options that describe themselves, so that flags and forms can be made from them."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal

import numpy as np

from alignment.errors import InstepError

Kind = Literal["flag", "whole", "number", "choice", "names", "numbers", "weights", "matrix"]


@dataclass(frozen=True)
class Spec:
    """What one option accepts. Where the default is None, None means "off" or "chosen for you".

    `names` is a tuple of strings, `numbers` a tuple of floats, `weights` a mapping from names to
    floats or one float a column, `matrix` a 2-d array or the path of a file that holds one.
    """

    kind: Kind
    default: Any
    help: str
    low: float = 0
    high: float = math.inf
    choices: tuple[str, ...] = ()
    advanced: bool = False

    @property
    def expectation(self) -> str:
        limits = f"from {self.low:.12g} " + (
            f"to {self.high:.12g}" if self.high < math.inf else "up"
        )
        return {
            "flag": "true or false",
            "whole": f"a whole number {limits}",
            "number": f"a number {limits}",
            "choice": "one of " + ", ".join(self.choices),
            "names": "one or more names" + "".join(f", {name}" for name in self.choices),
            "numbers": f"numbers {limits}",
            "weights": f"weights {limits}, such as hand=2,head=0 or one a column",
            "matrix": "a 2-d array, or a CSV or NPY file of one",
        }[self.kind]

    def accept(self, name: str, value: Any) -> Any:
        """The value in its usual form. Text is read as a person would type it."""
        if value is None and self.default is None:
            return None
        try:
            return self._convert(value)
        except (TypeError, ValueError, OverflowError):
            shown = f"{value!r:.60}"
            raise InstepError(f"Option {name} must be {self.expectation}, not {shown}.") from None

    def _convert(self, value: Any) -> Any:
        if self.kind == "flag" and isinstance(value, bool | np.bool_):
            return bool(value)
        if self.kind == "choice" and value in self.choices:
            return value
        if self.kind in ("whole", "number"):
            return self._number(value)
        if self.kind == "matrix":
            if isinstance(value, str | os.PathLike):
                return os.fspath(value)
            return np.asarray(value, dtype=float)
        if self.kind in ("names", "numbers", "weights"):
            return self._several(value)
        raise ValueError

    def _several(self, value: Any) -> Any:
        if isinstance(value, str):
            value = [part.strip() for part in value.split(",") if part.strip()]
            if self.kind == "weights" and any("=" in part for part in value):
                value = dict(part.rsplit("=", 1) for part in value)
        if not len(value):
            raise ValueError
        if self.kind == "weights" and isinstance(value, Mapping):
            return {str(name).strip(): self._number(weight) for name, weight in value.items()}
        if self.kind != "names":
            return tuple(self._number(number) for number in value)
        if not all(isinstance(name, str) for name in value):
            raise TypeError
        if self.choices and not set(value) <= set(self.choices):
            raise ValueError
        return tuple(value)

    def _number(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, str | Real | Integral):
            raise TypeError
        number = float(value)
        if not (math.isfinite(number) and self.low <= number <= self.high):
            raise ValueError
        if self.kind != "whole":
            return number
        if not number.is_integer():
            raise ValueError
        return int(number)


def option(kind: Kind, default: Any, help: str, **details: Any) -> Any:
    """A dataclass field that carries its `Spec`."""
    return field(default=default, metadata={"spec": Spec(kind, default, help, **details)})


def as_text(value: Any) -> str:
    """An option's value as `Spec.accept` reads it back."""
    if isinstance(value, Mapping):
        return ",".join(f"{name}={weight:g}" for name, weight in value.items())
    if isinstance(value, tuple | list):
        return ",".join(as_text(part) for part in value)
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def specs_of(options: type) -> dict[str, Spec]:
    return {each.name: each.metadata["spec"] for each in fields(options)}


def accept_fields(settings: object) -> None:
    """Check the fields of a new, frozen dataclass of `option`s, and give each its usual form."""
    for name, spec in specs_of(type(settings)).items():
        if (value := getattr(settings, name)) is not spec.default:
            object.__setattr__(settings, name, spec.accept(name, value))


@dataclass(frozen=True, kw_only=True)
class Options:
    """What every method accepts. Subclasses are frozen and keyword-only too."""

    despike: int = option(
        "whole",
        0,
        "Before solving, remove spikes that last up to this many frames. 0 leaves the data alone.",
        high=100,
        advanced=True,
    )
    keep_flight: bool = option(
        "flag",
        False,
        "Play a body's flights at their own speed, so that gravity stays as it was.",
        advanced=True,
    )

    def __post_init__(self) -> None:
        accept_fields(self)

    @property
    def files(self) -> tuple[Path, ...]:
        """The files that the options name, which are inputs as the recordings are."""
        specs = specs_of(type(self))
        values = (getattr(self, name) for name, spec in specs.items() if spec.kind == "matrix")
        return tuple(Path(value).absolute() for value in values if isinstance(value, str))


@dataclass(frozen=True, kw_only=True)
class FeatureOptions(Options):
    """Which parts of a clip count."""

    joints: tuple[str, ...] | None = option(
        "names",
        None,
        "The joints or channels that count: body, arms, legs, or their names. Default: all.",
    )
    weights: Mapping[str, float] | tuple[float, ...] | None = option(
        "weights",
        None,
        "Weights by joint or channel, such as right_hand=2,head=0. Others weigh 1.",
        advanced=True,
    )
