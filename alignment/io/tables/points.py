"""Which columns are the x, y and z of points."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.hints import metres_in
from alignment.io.limits import HUGE_COORDINATE
from alignment.io.tables.columns import Column, words_in
from alignment.skeleton.roles.by_name import SIDES

_TRUST = "likelihood|confidence|conf|score|visibility|presence|vis|v(?=_?[0-9])"
_APART = r"[\s_.:/-]"
_FORMS = (
    re.compile(
        rf"(?P<stem>.*){_APART}(?P<part>[xyzw]|{_TRUST})(?:{_APART}(?P<unit>[cm]?m))?", re.I
    ),
    re.compile(r"(?P<stem>.*)[(\[](?P<part>[xyzw])[)\]]", re.I),
    re.compile(rf"(?P<part>[xyzw]|{_TRUST})(?:{_APART}(?P<stem>.+)|(?P<number>\d*))", re.I),
    re.compile(r"(?P<stem>.*(?:[^\W_]{3}|\d|_p))(?P<part>[xyzw])", re.I),
)
# Words for things that have three axes and are no place.
_QUANTITY = re.compile(
    r"(?:free|user|lin|linear|raw)?(?:acc|accel\w*|gyr\w*|mag|magn\w*|quat\w*|rot|rotation\w*"
    r"|ori|orient\w*|euler|ang|angles?|angular|vel|veloc\w*|speed|forces?|grf|moments?|torques?"
    r"|powers?|grav|gravity|omega|compass|attitude|imu|sensor|cop|[agmfq])"
)
_PLACE = re.compile(rf"{_APART}?(?:positions?|pos|translation|location)$|_p$", re.I)
_DIRECTION = re.compile(r" (up|down)$")
_UNSEEN = 0.1
_LIMBS = "shoulder elbow wrist pinky index thumb hip knee ankle heel foot_index"
# Scripts often save MediaPipe's landmarks by number alone.
_MEDIAPIPE = (
    "nose",
    *(f"{side}_{part}" for side in SIDES for part in ("eye_inner", "eye", "eye_outer")),
    *("left_ear", "right_ear", "mouth_left", "mouth_right"),
    *(f"{side}_{part}" for part in _LIMBS.split() for side in SIDES),
)


@dataclass
class _Group:
    stem: str
    unit: str
    parts: dict[str, Column] = field(default_factory=dict)


@dataclass
class Points:
    values: Floats
    """(rows, points, 3)."""
    names: list[str]
    unit: float | None
    up: str | None
    flat: bool
    """In a picture: they have no z."""
    used: set[Column]


def find_points(columns: Sequence[Column], lengths: bool = False) -> Points | None:
    """Group columns into points. `lengths` says that the file states a unit of length."""
    groups = [group for group in _groups(columns) if _is_place(group, lengths)]
    chosen = [group for group in groups if "z" in group.parts]
    if flat := not chosen:
        # One x and one y are as likely to be any two signals.
        chosen = groups if len(groups) > 1 or any(len(g.parts) > 2 for g in groups) else []
    if not chosen:
        return None
    units = [metres_in(group.unit) for group in chosen]
    unit = next(filter(None, units), None)
    places = [
        _place(group) * (own / unit if own and unit else 1.0)
        for group, own in zip(chosen, units, strict=True)
    ]
    names = [_PLACE.sub("", g.stem).strip(" :-") or f"point {i}" for i, g in enumerate(chosen)]
    if _are_mediapipe(chosen):
        names = list(_MEDIAPIPE)
    used = {column for group in chosen for column in group.parts.values()}
    return Points(np.stack(places, axis=1), names, unit, _stated_up(chosen[0]), flat, used)


def zeros_as_gaps(points: Floats) -> Floats:
    """Make a gap of each jump to the origin, where many systems put a lost point."""
    zero = (points == 0).all(axis=2)
    points = np.array(points) if zero.any() else points
    for point in np.flatnonzero(zero.any(axis=0)):
        track = points[
            ~zero[:, point] & (np.abs(points[:, point]) < HUGE_COORDINATE).all(axis=1), point
        ]
        if len(track) > 2:
            step = np.percentile(np.linalg.norm(np.diff(track, axis=0), axis=1), 90)
            if np.linalg.norm(track, axis=1).min() > 5 * step:
                points[zero[:, point], point] = np.nan
    return points


def _groups(columns: Sequence[Column]) -> list[_Group]:
    groups: dict[tuple[str, int], _Group] = {}
    seen: Counter[tuple[str, str]] = Counter()
    for column in columns:
        name = column.bare_name[:200]
        if found := next(filter(None, (form.fullmatch(name) for form in _FORMS)), None):
            fields, part = found.groupdict(), found["part"].lower()
            stem = fields["stem"] or fields.get("number") or ""
            unit = _DIRECTION.sub("", column.unit) or fields.get("unit") or ""
            key = stem.lower(), seen[stem.lower(), part]
            seen[stem.lower(), part] += 1
            groups.setdefault(key, _Group(stem, unit)).parts[part] = column
    return list(groups.values())


def _is_place(group: _Group, lengths: bool) -> bool:
    if not {"x", "y"} <= group.parts.keys() or "w" in group.parts:
        return False
    if group.unit:
        return bool(metres_in(group.unit)) or group.unit in ("px", "pixel", "pixels")
    words = words_in(group.stem)
    if _PLACE.search(group.stem) and "force" not in words:
        return True
    # A letter alone names a quantity ("a_x"), but not as part of a longer name ("cluster_a_x").
    telling = words if len(words) == 1 else [word for word in words if len(word) > 1]
    return not any(_QUANTITY.fullmatch(word) for word in (telling[-1:] if lengths else telling))


def _stated_up(group: _Group) -> str | None:
    """As Instep writes it: "Hips Y (cm up)"."""
    for axis in "xyz":
        if axis in group.parts and (found := _DIRECTION.search(group.parts[axis].unit)):
            return axis if found[1] == "up" else f"-{axis}"
    return None


def _are_mediapipe(groups: Sequence[_Group]) -> bool:
    numbers = [re.sub(r"\D", "", group.stem) for group in groups]
    marked = len(groups[0].parts) > 3 or "landmark" in groups[0].stem.lower()
    count = len(_MEDIAPIPE)
    return marked and numbers in ([str(n + first) for n in range(count)] for first in (0, 1))


def _place(group: _Group) -> Floats:
    x = group.parts["x"].values
    z = group.parts["z"].values if "z" in group.parts else np.zeros(len(x))
    place = np.column_stack([x, group.parts["y"].values, z])
    # MediaPipe's visibility is left alone: it estimates hidden joints well.
    for name in ("likelihood", "confidence", "conf", "score"):
        if name in group.parts:
            place[group.parts[name].values < _UNSEEN] = np.nan
    return place
