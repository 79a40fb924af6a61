"""Finding the people in a video, telling them apart, and choosing the one who matters."""

from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.source import Decoder
from alignment.tracking.networks import Picture, Pose, PoseNetworks, Square

PRESENT = 0.5
"""The least presence of a pose that counts."""
ALIKE = 0.16
"""The difference in colour, of the full range, up to which two sightings are of one person. More
bears shade and turning; less tells more people apart."""

_SURVEY_SIDE = 960
_SURVEYS = 4, 12
"""The fewest and most pictures in which everybody is looked for. Between them, one in 30."""
_MOST_PEOPLE = 5
_CLEARLY_PRESENT = 0.9
"""To start from. The network sees a faint person in many a tree."""
_SAME_PLACE = 0.12
"""In sides of the square."""
_LIMBS = np.array([(11, 23), (12, 24), (11, 24), (12, 23), (23, 25), (24, 26), (25, 27), (26, 28)])
"""The lines along which colours are taken: four over the trunk, two thighs and two shins."""
_PARTS = (slice(0, 4), slice(4, 6), slice(6, 8))
_PART_WEIGHTS = np.array([2.0, 1.0, 0.5])
_CHANGE = 12
"""Grey levels by which a pixel that moves differs, above noise and compression."""
_REACH_OF_A_CLICK = 0.15
"""How far from the nearest limb a chosen point may be, in sides of the person's square."""


class Sighting(NamedTuple):
    index: int  # type: ignore[assignment]
    """The picture's."""
    pose: Pose
    colours: Floats
    """(3, 3): of trunk, thighs and shins, NaN where they are out of the picture."""


class Start(NamedTuple):
    person: Sighting
    others: list[Floats]
    """The colours of whoever else is in that picture."""


def is_apart(first: Sighting, second: Sighting) -> bool:
    """Whether two sightings in one picture are clearly of two people."""
    return first.pose.square.distance_to(second.pose.square) > 1.5 * _SAME_PLACE


def read_picture(decoder: Decoder, index: int, longest_side: int = _SURVEY_SIDE) -> Picture:
    pixels = decoder.picture(index, longest_side)
    return Picture(pixels, max(pixels.shape[:2]) / max(decoder.size))


def read_ahead(
    decoder: Decoder, wanted: Iterable[tuple[int, int]]
) -> Generator[tuple[int, Picture], None, None]:
    """For each index and longest side, the picture. The next is decoded while one is looked at.

    `wanted` is always asked exactly one ahead, so that a size that depends on what was seen, and
    with it the result, never depends on which thread is quicker.
    """
    with ThreadPoolExecutor(1, "instep-decoding") as pool:
        waiting: list[tuple[int, Future[Picture]]] = []
        for index, side in wanted:
            waiting.append((index, pool.submit(read_picture, decoder, index, side)))
            if len(waiting) > 1:
                ready, picture = waiting.pop(0)
                yield ready, picture.result()
        for ready, picture in waiting:
            yield ready, picture.result()


def sight(networks: PoseNetworks, picture: Picture, index: int, square: Square) -> Sighting:
    """Whoever is in the square, with the colours of their clothes."""
    pose = networks.locate(picture, square)
    places = np.floor(_along_limbs(pose) * picture.scale).astype(int)
    inside = ((places >= 0) & (places < picture.pixels.shape[1::-1])).all(axis=2)
    colours = np.full((len(_PARTS), 3), np.nan)
    for part, limbs in enumerate(_PARTS):
        if inside[limbs].mean() > 0.5:
            columns, rows = places[limbs][inside[limbs]].T
            colours[part] = np.median(picture.pixels[rows, columns], axis=0) / 255
    return Sighting(index, pose, colours)


def colour_difference(first: Floats, second: Floats) -> float:
    """From 0 to 1, over the parts that are seen in both."""
    apart = np.sqrt(np.mean((first - second) ** 2, axis=1))
    seen = np.isfinite(apart)
    return float(np.average(apart[seen], weights=_PART_WEIGHTS[seen])) if seen.any() else 0.0


def find_people(
    networks: PoseNetworks, picture: Picture, index: int, regions: Iterable[Square]
) -> list[Sighting]:
    """Everybody whom the detector finds in the regions, and the other network confirms."""
    found: list[Sighting] = []
    for region in regions:
        for square in networks.detect(picture, region)[:_MOST_PEOPLE]:
            _confirm(networks, picture, index, square, found)
    return found


def whole(picture: Picture) -> Square:
    width, height = picture.size
    return Square(width / 2, height / 2, max(width, height))


def choose_person(
    networks: PoseNetworks, decoder: Decoder, pictures: range, rate: float, progress: Progress
) -> Start | None:
    """An early, clear sighting of whoever is large, central, moving and in view for longest."""
    count = int(np.clip(len(pictures) // 30, *_SURVEYS))
    places = np.unique(((np.arange(count) + 0.1) / count * len(pictures)).astype(int))
    gap = max(round(rate / 8), 1)
    indices = [min(pictures[place] + step, pictures[-1]) for place in places for step in (0, gap)]
    sightings, scores = [], []
    with closing(read_ahead(decoder, ((index, _SURVEY_SIDE) for index in indices))) as reading:
        for done in range(len(places)):
            progress(done / len(places), "Looking for a person")
            (index, picture), (_, later) = next(reading), next(reading)
            change = _change(picture, later)
            for each in _survey(networks, picture, index, change):
                sightings.append(each)
                scores.append(_importance(each.pose, picture, change))
    if not sightings:
        return None
    return _among(sightings[_most_important(sightings, np.array(scores))], sightings)


def _most_important(sightings: list[Sighting], scores: Floats) -> int:
    """Scores are summed over each person's sightings, as far as the colours tell them."""
    colours = [each.colours for each in sightings]
    apart = np.array([[colour_difference(a, b) for b in colours] for a in colours])
    indices = np.array([each.index for each in sightings])
    # Of those in one picture, only the most alike can be the same person.
    nearest = np.column_stack(
        [np.where(indices == at, apart, np.inf).argmin(axis=1) for at in np.unique(indices)]
    )
    likeness = np.maximum(1 - np.take_along_axis(apart, nearest, axis=1) / ALIKE, 0)
    best = int((scores + (np.sqrt(likeness) * scores[nearest]).sum(axis=1)).argmax())
    clear = nearest[best, (likeness[best] > 0.6) & (scores[nearest[best]] > scores[best] / 4)]
    return int(clear[0]) if len(clear) else best


def _among(chosen: Sighting, sightings: list[Sighting]) -> Start:
    others = (each for each in sightings if each.index == chosen.index and each is not chosen)
    return Start(chosen, [each.colours for each in others if is_apart(each, chosen)])


def person_at(networks: PoseNetworks, decoder: Decoder, index: int, at: Floats) -> Start | None:
    """Whoever is at a point of a picture, given in shares of its width and height."""
    picture, point = read_picture(decoder, index, 2 * _SURVEY_SIDE), at * decoder.size

    def distance(each: Sighting) -> float:
        places = np.vstack([each.pose.points, _along_limbs(each.pose).reshape(-1, 2)])
        return float(np.linalg.norm(places - point, axis=1).min()) / each.pose.square.side

    around = [
        Square(point[0], point[1], whole(picture).side * share) for share in (0.6, 0.35, 0.2, 0.12)
    ]
    found = find_people(networks, picture, index, [whole(picture), *around])
    if min(map(distance, found), default=1) > _REACH_OF_A_CLICK / 3:
        for square in around:  # The detector needs a face, and this person may show their back.
            _confirm(networks, picture, index, square, found)
    nearest = min(found, key=distance, default=None)
    return _among(nearest, found) if nearest and distance(nearest) < _REACH_OF_A_CLICK else None


def _survey(networks: PoseNetworks, picture: Picture, index: int, change: Floats) -> list[Sighting]:
    """The detector misses who is small or shows no face, so look closer where something moves."""
    found = find_people(networks, picture, index, [whole(picture)])
    moving = _moving_square(change, picture)
    if moving and not any(moving.distance_to(each.pose.square) < 0.25 for each in found):
        for square in [*networks.detect(picture, moving)[:1], moving]:
            _confirm(networks, picture, index, square, found)
    return found or find_people(networks, picture, index, _tiles(picture))


def _confirm(
    networks: PoseNetworks, picture: Picture, index: int, square: Square, found: list[Sighting]
) -> None:
    """Add the person in the square to those `found`, if there is one and they are new."""

    def is_known(square: Square) -> bool:
        return any(square.distance_to(each.pose.square) < _SAME_PLACE for each in found)

    if is_known(square) or (first := networks.locate(picture, square)).presence < PRESENT / 2:
        return
    seen = sight(networks, picture, index, first.square)
    if seen.pose.presence > _CLEARLY_PRESENT and not is_known(seen.pose.square):
        found.append(seen)


def _tiles(picture: Picture) -> Iterator[Square]:
    """Three squares along the picture's middle."""
    size = picture.size
    side = min(size.min(), 0.6 * size.max())
    for share in (-0.5, 0, 0.5):
        x, y = size / 2 + share * (size - side) * (size == size.max())
        yield Square(x, y, side)


def _along_limbs(pose: Pose) -> Floats:
    """(limbs, 6, 2)."""
    starts, ends = pose.points[_LIMBS.T][:, :, None]
    return starts + np.linspace(0.2, 0.8, 6)[:, None] * (ends - starts)


def _change(picture: Picture, later: Picture) -> Floats:
    """Where a thinned copy of the picture changes: 1 or 0."""
    step = max(picture.pixels.shape[:2]) // 240 + 1
    before, after = (each.pixels[::step, ::step].astype(np.int16) for each in (picture, later))
    changed = np.abs(after - before).max(axis=2) > _CHANGE
    return ndimage.binary_opening(changed, np.ones((2, 2))).astype(float)


def _moving_square(change: Floats, picture: Picture) -> Square | None:
    labels, count = ndimage.label(ndimage.maximum_filter(change, max(change.shape) // 20 + 1))
    if not count:
        return None
    largest = np.bincount(labels[change > 0]).argmax()
    places = np.argwhere((labels == largest) & (change > 0))[:, ::-1]
    low, high = (
        np.array([places.min(0), places.max(0) + 1]) * picture.size.max() / max(change.shape)
    )
    x, y = (low + high) / 2
    return Square(x, y, max(1.4 * (high - low).max(), picture.size.max() / 8))


def _importance(pose: Pose, picture: Picture, change: Floats) -> float:
    """Height in the picture, times weights for being central, whole and in motion."""
    shares = pose.points / picture.size
    inside = np.asarray(((shares >= 0) & (shares < 1)).all(axis=1))
    if not inside.any():
        return 0.0
    low, high = (f(shares[inside], axis=0) for f in (np.min, np.max))
    (left, top), (right, bottom) = (np.array([low, high]) * change.shape[::-1]).astype(int)
    moving = change[top : bottom + 1, left : right + 1].mean()
    height = np.linalg.norm((high - low) * picture.size) / picture.size.max()
    central = np.exp(-np.square((low + high) / 2 - 0.5) @ [5, 2])
    # Whether they move counts, but not how much: a passer-by changes more pixels than a golfer.
    return float(height * central * inside[11:].mean() * (0.15 + min(np.sqrt(moving), 0.25)))
