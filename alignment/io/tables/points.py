"""Which columns are the x, y and z of points."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from alignment._util.arrays import Bools, Floats, vector_lengths
from alignment.io.hints import LAYOUTS, PointColumns, index_of, metres_in
from alignment.io.limits import HUGE_COORDINATE, Unreadable
from alignment.io.tables.columns import Column, column_titles, words_in
from alignment.skeleton.roles.by_layout import MEDIAPIPE_NAMES
from alignment.skeleton.roles.by_name import points_in_region

_CONFIDENCE = ("likelihood", "confidence", "conf", "score", "probability", "prob", "c", "p")
_SPELLED_OUT = {"c": "confidence", "p": "probability", "v": "visibility"}
_RESIDUAL = ("residual", "resid", "res")
_TRUST = "|".join((*_CONFIDENCE, *_RESIDUAL, "visibility|presence|vis|v(?=_?[0-9]|$)"))
_APART = r"[\s_.:/-]"
_FORMS = (
    re.compile(
        rf"(?P<stem>.*){_APART}(?P<part>[xyzw]|{_TRUST})(?:{_APART}(?P<unit>[cm]?m))?", re.I
    ),
    re.compile(r"(?P<stem>.*)[(\[](?P<part>[xyzw])[)\]]", re.I),
    re.compile(rf"(?P<part>[xyzw]|{_TRUST})(?:{_APART}(?P<stem>.+)|(?P<number>\d*))", re.I),
    re.compile(r"(?P<stem>.*(?:[^\W_]{3}|\d|_p))(?P<part>[xyzw])", re.I),
    re.compile(r"(?P<stem>.{2,}?)(?P<part>Conf(?:idence)?|Score|Likelihood|Visibility)", re.I),
)
_SHORT_FORM = re.compile(r"(?P<stem>[^\W\d_]{2}|[^\W_]\d)(?P<part>[xyzw])", re.I)
_NUMBERED_FORM = re.compile(r"(?P<stem>.*[^\W_])(?:[_. ]|[(\[])(?P<number>\d{1,3})[)\]]?")
# The axes of force plates and of sensors: LFx, M1z, gFy.
_SHORT_QUANTITY = re.compile(r"[lrg]?[fmptagvw]|[fmptagvwc][\dlr]|cp|ac|gy|mg", re.I)
# Words for things that have three axes and are no place.
_QUANTITY = re.compile(
    r"(?:free|user|lin|linear|raw)?(?:acc|accel\w*|gyr\w*|mag|magn\w*|quat\w*|rot|rotation\w*"
    r"|ori|orient\w*|euler|ang|angles?|angular|vel|veloc\w*|speed|forces?|grf|moments?|torques?"
    r"|powers?|grav|gravity|omega|compass|attitude|imu|sensor|cop|[agmfq]|jerk|emg|flexion|deg"
    r"|degrees|rotations|velocities|\w{3,}(?:angles?|moment|force|power|velocity)|\w*winkel)"
)
_PLACE = re.compile(rf"{_APART}?(?:positions?|pos|translation|location)$|_p$", re.I)
_DIRECTION = re.compile(r" (up|down)$")
UNSEEN = 0.1
"""A point with less confidence is a gap."""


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
    notes: list[str]


def find_points(columns: Sequence[Column], lengths: bool = False) -> Points | None:
    """Group columns into points. `lengths` says that the file states a unit of length."""
    groups = [group for group in _groups(columns) if _is_place(group, lengths)]
    groups = _without_short_quantities(groups)
    if not groups and (numbered := _numbered_groups(columns, lengths)):
        points = _as_points(numbered)
        points.notes.append("Took columns numbered in threes for points. To change, set points.")
        return points
    chosen = [group for group in groups if "z" in group.parts]
    if not chosen:
        # One x and one y are as likely to be any two signals.
        chosen = groups if len(groups) > 1 or any(len(g.parts) > 2 for g in groups) else []
    return _as_points(chosen) if chosen else None


def given_points(
    hint: PointColumns, columns: Sequence[Column], measured: Sequence[Column]
) -> Points:
    """The points that the user says these columns are. Without a list, all `measured` ones."""
    titles = column_titles(columns)
    places = {title: index for index, title in enumerate(titles)}
    chosen = [
        columns[places[name] if name in places else index_of(name, titles, "column")]
        for name in hint.columns
    ] or measured
    usable = set(measured)
    if unusable := [column for column in chosen if column not in usable]:
        name = titles[columns.index(unusable[0])]
        raise Unreadable(f"its column {name:.60} holds text or time, so it is no coordinate.")
    size = len(hint.layout)
    if not chosen or len(chosen) % size:
        raise Unreadable(
            f"{len(chosen)} columns do not make points of {LAYOUTS[hint.layout]}. "
            f"Choose a multiple of {size}."
        )
    groups = []
    for start in range(0, len(chosen), size):
        own = chosen[start : start + size]
        stem = _shared_name([column.bare_name for column in own])
        parts = dict(zip(LAYOUTS[hint.layout].split(", "), own, strict=True))
        groups.append(_Group(stem, own[0].unit, parts))
    return _as_points(groups)


def _shared_name(names: Sequence[str]) -> str:
    """What the names of a point's columns start with, or else end with."""

    def start(texts: Sequence[str]) -> str:
        alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
        return "".join(letters[0] for letters in alike)

    shared = start(names) or start([name[::-1] for name in names])[::-1]
    return shared.strip(" _.:-/()[]")


def _as_points(chosen: Sequence[_Group]) -> Points:
    units = [metres_in(group.unit) for group in chosen]
    unit = next(filter(None, units), None)
    places = [
        _place(group) * (own / unit if own and unit else 1.0)
        for group, own in zip(chosen, units, strict=True)
    ]
    names = [_PLACE.sub("", g.stem).strip(" :-") or f"point {i}" for i, g in enumerate(chosen)]
    if _are_mediapipe(chosen):
        names = list(MEDIAPIPE_NAMES)
    used = {column for group in chosen for column in group.parts.values()}
    values = np.stack(places, axis=1)
    notes: list[str] = []
    parts = {part for group in chosen for part in group.parts} - set("xyz")
    if extra := sorted({_SPELLED_OUT.get(part, part) for part in parts}):
        lost = np.column_stack([_unseen(group) for group in chosen])
        values = without_unseen(values, lost, " and ".join(extra), notes)
    flat = "z" not in chosen[0].parts
    return Points(values, names, unit, _stated_up(chosen[0]), flat, used, notes)


def without_unseen(points: Floats, lost: Bools, measure: str, notes: list[str]) -> Floats:
    """Make gaps where a `measure` such as the confidence says `lost`, and say what became of it."""
    count = np.count_nonzero(lost & np.isfinite(points[..., 0]))
    gaps = f", and made gaps of {count} positions marked as not seen" if count else ""
    notes.append(f"Left out the points' {measure}{gaps}.")
    return np.where(lost[..., None], np.nan, points) if count else points


def names_a_quantity(name: str) -> bool:
    """Whether a name speaks of something with three axes that is no place, such as an angle."""
    words = words_in(name)
    # A letter alone names a quantity ("a_x"), but not as part of a longer name ("cluster_a_x").
    telling = words if len(words) == 1 else [word for word in words if len(word) > 1]
    return any(_QUANTITY.fullmatch(word) for word in telling)


def move_as_a_body(points: Floats) -> bool:
    """Whether most of these (frames, points, axes) stay as far from another as they move."""
    poses = points[:: len(points) // 100 + 1, :60]
    poses = poses[np.isfinite(poses).all(axis=(1, 2))].clip(-HUGE_COORDINATE, HUGE_COORDINATE)
    if len(poses) < 5 or poses.shape[1] < 2:
        return False
    apart = vector_lengths(poses[:, :, None] - poses[:, None])
    travel = vector_lengths(poses.std(axis=0))
    bound = np.minimum(0.1 * apart.mean(axis=0), 0.2 * np.minimum.outer(travel, travel))
    return bool(np.mean((apart.std(axis=0) < bound).any(axis=1)) > 0.7)


def zeros_as_gaps(points: Floats, notes: list[str]) -> Floats:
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
    if count := np.count_nonzero(np.isnan(points[zero][:, 0])):
        notes.append(f"Made gaps of {count} positions that jump to 0, 0, 0.")
    return points


def _groups(columns: Sequence[Column]) -> list[_Group]:
    groups: dict[tuple[str, int], _Group] = {}
    seen: Counter[tuple[str, str]] = Counter()
    for column in columns:
        name = column.bare_name[:200]
        forms = (*_FORMS, _SHORT_FORM)
        if found := next(filter(None, (form.fullmatch(name) for form in forms)), None):
            fields, part = found.groupdict(), found["part"].lower()
            if part in ("c", "p", "v") and (np.abs(column.values - 0.5) > 0.6).any():
                continue  # A letter alone may as well be a pressure or a speed.
            stem = fields["stem"] or fields.get("number") or ""
            unit = _DIRECTION.sub("", column.unit) or fields.get("unit") or ""
            key = stem.lower(), seen[stem.lower(), part]
            seen[stem.lower(), part] += 1
            groups.setdefault(key, _Group(stem, unit)).parts[part] = column
    return list(groups.values())


def _without_short_quantities(groups: list[_Group]) -> list[_Group]:
    """Two letters before an axis name a marker (LMx) only among others that must be markers."""
    glued = [g for g in groups if _SHORT_FORM.fullmatch(g.parts["x"].bare_name) and not g.unit]
    stems = {group.stem.lower() for group in glued}
    lettered = {stem for stem in stems if stem.isalpha()}
    plates = {stem for stem in stems - lettered if {f"f{stem[1]}", f"m{stem[1]}"} <= stems}
    markers = len(lettered) > 1 and not all(map(_SHORT_QUANTITY.fullmatch, lettered))
    signals = {id(g) for g in glued if g.stem.lower() in plates | (set() if markers else lettered)}
    return [group for group in groups if id(group) not in signals]


def _numbered_groups(columns: Sequence[Column], lengths: bool) -> list[_Group]:
    """Hip_1, Hip_2 and Hip_3, as MATLAB writes a matrix, if they move or are named as points."""
    numbered: dict[str, dict[int, Column]] = {}
    for column in columns:
        if found := _NUMBERED_FORM.fullmatch(column.name[:200]):
            numbered.setdefault(found["stem"], {})[int(found["number"])] = column
    groups = [
        _Group(stem, own[min(own)].stated_unit.lower(), dict(zip("xyz", own.values(), strict=True)))
        for stem, own in numbered.items()
        if list(own) in ([1, 2, 3], [0, 1, 2])
    ]
    if not (groups := [group for group in groups if _is_place(group, lengths)]):
        return []
    stems = [group.stem for group in groups]
    named = all(points_in_region(region, stems) for region in ("head", "foot"))
    if named or move_as_a_body(np.stack([_place(group) for group in groups], axis=1)):
        return groups
    return [group for group in groups if _PLACE.search(group.stem) or group.unit]


def _is_place(group: _Group, lengths: bool) -> bool:
    if not {"x", "y"} <= group.parts.keys() or "w" in group.parts:
        return False
    if group.unit:
        return bool(metres_in(group.unit)) or group.unit in ("px", "pixel", "pixels")
    words = words_in(group.stem)
    if _PLACE.search(group.stem) and "force" not in words:
        return True
    if lengths and len(words) > 1 and not {"angle", "angles"} & set(words):
        # In a file of lengths, the first words may be those of a subject or a prop.
        return not any(map(_QUANTITY.fullmatch, [word for word in words if len(word) > 1][-1:]))
    return not names_a_quantity(group.stem)


def _stated_up(group: _Group) -> str | None:
    """As Instep writes it: "Hips Y (cm up)"."""
    for axis in "xyz":
        if axis in group.parts and (found := _DIRECTION.search(group.parts[axis].unit)):
            return axis if found[1] == "up" else f"-{axis}"
    return None


def _are_mediapipe(groups: Sequence[_Group]) -> bool:
    """Scripts often save MediaPipe's landmarks by number alone."""
    numbers = [re.sub(r"\D", "", group.stem) for group in groups]
    marked = len(groups[0].parts) > 3 or "landmark" in groups[0].stem.lower()
    count = len(MEDIAPIPE_NAMES)
    return marked and numbers in ([str(n + first) for n in range(count)] for first in (0, 1))


def _place(group: _Group) -> Floats:
    x = group.parts["x"].values
    z = group.parts["z"].values if "z" in group.parts else np.zeros(len(x))
    return np.column_stack([x, group.parts["y"].values, z])


def _unseen(group: _Group) -> Bools:
    """MediaPipe's visibility is left alone: it estimates hidden joints well."""
    lost = np.zeros(len(group.parts["x"].values), dtype=bool)
    for name, column in group.parts.items():
        if name in _CONFIDENCE or name in _RESIDUAL:
            lost |= column.values < (UNSEEN if name in _CONFIDENCE else 0)
    return lost
