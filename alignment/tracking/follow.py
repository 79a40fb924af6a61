"""Staying with one person from picture to picture."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.source import Decoder
from alignment.tracking.mend import COLUMNS
from alignment.tracking.networks import LANDMARKER_SIDE, N_POINTS, Picture, PoseNetworks, Square
from alignment.tracking.people import (
    ALIKE,
    PRESENT,
    Sighting,
    Start,
    colour_difference,
    find_people,
    is_apart,
    read_ahead,
    read_picture,
    sight,
    whole,
)

_SIDES = 480, 1920
"""The least and greatest longer side at which pictures are read."""
_BLOCK_BYTES = 96 * 2**20
"""Of a block of pictures that is gone through backwards. Two are held."""
_MEMORY_SECONDS = 0.7
"""Over which the remembered colours follow the light and the person's turning."""
_SEARCHES_A_SECOND = 6
_COASTING_SECONDS = 1.0
"""For how long a hidden person is expected to go on as they went."""
_FAR_MOVE = 0.08
"""If the square moves by more of its side than this, the pose is taken again in the new one."""
_HINDSIGHT_SECONDS = 0.6
_OFF_COURSE = 0.2
"""In sides of the square: how far off their course of `_HINDSIGHT_SECONDS` ago is suspect."""
_GROWTH = 0.35
"""The logarithm of the sudden change of size that, with others about, means another person."""
_AS_ALIKE = 0.03
"""Differences in colour that are closer than this decide nothing."""
_MOST_OTHERS = 8


class Following:
    """Goes forwards and then backwards from the person in `start`.

    After a cancel, `finish` goes on where it stopped, to the very result of an unbroken run.
    Meanwhile it holds no picture and no network.
    """

    def __init__(self, pictures: range, rate: float, longest: int, start: Start) -> None:
        self._pictures = pictures
        self._found = np.full((len(pictures), N_POINTS, COLUMNS), np.nan, dtype=np.float32)
        first = start.person.index
        self._followers = [_Follower(start, rate, longest) for _ in range(2)]
        self._left = [range(first, pictures.stop), range(pictures.start, first)]
        self._sides: dict[int, int] = {}
        """Of the pictures that were read ahead and not yet looked at."""

    def finish(self, networks: PoseNetworks, decoder: Decoder, progress: Progress) -> Floats:
        """(pictures, 33, COLUMNS) of the person, NaN where they are not seen."""
        for way, read in enumerate((_forwards, _backwards)):
            follower = self._followers[way]
            reading = read(decoder, self._left[way], self._sides, follower.wanted_side)
            with closing(reading), follower.using(networks):
                for index, picture in reading:
                    progress(1 - sum(map(len, self._left)) / len(self._pictures), "Tracking")
                    self._keep(*follower.step(picture, index))
                    del self._sides[index]
                    self._left[way] = self._left[way][:-1] if way else self._left[way][1:]
        return self._found

    def _keep(self, seen: Sighting | None, mistaken: list[int]) -> None:
        first = self._pictures.start
        self._found[[each - first for each in mistaken]] = np.nan
        if seen:
            pose = seen.pose
            values = np.column_stack([pose.points, pose.visibility, pose.space])
            self._found[seen.index - first] = values


class _State(NamedTuple):
    """What was known of the person at one picture."""

    picture: int
    square: Square
    velocity: Floats
    """Pixels from one picture to the next, in the direction in which they are gone through."""
    colours: Floats

    def expected(self, steps: float) -> Square:
        x, y = self.square.centre + self.velocity * steps
        return self.square._replace(x=x, y=y)


class _Follower:
    """Knows the person by their course, their size and the colours of their clothes."""

    _networks: PoseNetworks

    def __init__(self, start: Start, rate: float, longest: int) -> None:
        self._rate, self._longest = rate, longest
        person = start.person
        self._first_colours = person.colours
        self._others = deque(start.others, _MOST_OTHERS)
        first = _State(person.index, person.pose.square, np.zeros(2), person.colours)
        self._states = deque([first], max(round(_HINDSIGHT_SECONDS * rate), 2))
        self._interval = max(round(rate / _SEARCHES_A_SECOND), 1)
        self._lost = 0

    @contextmanager
    def using(self, networks: PoseNetworks) -> Iterator[None]:
        self._networks = networks
        try:
            yield
        finally:
            del self._networks

    def wanted_side(self) -> int:
        """The size of picture in which the square has a little more than the network's pixels."""
        side = 1.1 * LANDMARKER_SIDE * self._longest / self._states[-1].square.side
        # In steps, as the decoder prepares anew for each size.
        return int(np.clip(120 * np.ceil(side / 120), *_SIDES))

    def step(self, picture: Picture, index: int) -> tuple[Sighting | None, list[int]]:
        """The person in this picture, and the earlier pictures that turn out to show another."""
        coasting = min(self._lost, _COASTING_SECONDS * self._rate)
        expected = self._states[-1].expected(coasting + 1)
        searches = not self._lost % self._interval
        seen = None
        mistaken: list[int] = []
        if searches or coasting == self._lost:
            seen = self._look(picture, index, expected)
        if not seen and searches:
            seen = self._search(picture, index, expected)
        if seen and not index % self._interval:
            seen, mistaken = self._reconsider(picture, seen)
        if seen:
            self._remember(seen)
        self._lost = 0 if seen else self._lost + 1
        return seen, mistaken

    def _look(self, picture: Picture, index: int, square: Square) -> Sighting | None:
        seen = sight(self._networks, picture, index, square)
        if seen.pose.presence > PRESENT and square.distance_to(seen.pose.square) > _FAR_MOVE:
            seen = sight(self._networks, picture, index, seen.pose.square)
        return seen if self._fits(seen, picture) else None

    def _difference(self, seen: Sighting) -> float:
        known = self._states[-1].colours, self._first_colours
        return min(colour_difference(seen.colours, colours) for colours in known)

    def _fits(self, seen: Sighting, picture: Picture) -> bool:
        inside = ((seen.pose.points >= 0) & (seen.pose.points < picture.size)).all(axis=1)
        if seen.pose.presence < PRESENT or inside.mean() < 0.3:
            return False
        # Light and distance may change while they are out of sight, so the limits widen.
        seconds, difference = self._lost / self._rate, self._difference(seen)
        last = self._states[-1].square
        growth = abs(np.log(seen.pose.square.side / last.side))
        # One who is alone and stays in place can only have turned, or stepped into the light.
        unmoved = not self._others and max(growth, last.distance_to(seen.pose.square)) < _FAR_MOVE
        if difference > ALIKE * (2 if unmoved else 1 + min(seconds / 4, 0.5)):
            return False
        if self._others and growth > _GROWTH * (1 + seconds / 2):
            return False
        others = (colour_difference(seen.colours, colours) for colours in self._others)
        return difference < min(others, default=1) + _AS_ALIKE

    def _search(self, picture: Picture, index: int, expected: Square) -> Sighting | None:
        near = Square(expected.x, expected.y, 1.5 * expected.side)
        small = near.side < 0.7 * picture.size.max()
        regions = [whole(picture), near] if small else [whole(picture)]
        # Nobody crosses the picture in an instant, unless the film is cut: then time tells.
        reach = 0.4 + 2 * self._lost / self._rate
        fitting = [
            each
            for each in find_people(self._networks, picture, index, regions)
            if self._fits(each, picture) and expected.distance_to(each.pose.square) < reach
        ]
        return min(
            fitting,
            key=lambda s: self._difference(s) / ALIKE + expected.distance_to(s.pose.square),
            default=None,
        )

    def _reconsider(self, picture: Picture, seen: Sighting) -> tuple[Sighting, list[int]]:
        """Where two people cross, the network may leave with the wrong one.

        So after a change of course, look where the old course leads. Somebody there who is at least
        as like the person was the person.
        """
        old = self._states[0]
        onward = old.expected(abs(seen.index - old.picture))
        if onward.distance_to(seen.pose.square) < _OFF_COURSE:
            return seen, []
        other = sight(self._networks, picture, seen.index, onward)
        if other.pose.presence > PRESENT:
            other = sight(self._networks, picture, seen.index, other.pose.square)
        if other.pose.presence < PRESENT or not is_apart(other, seen):
            return seen, []
        theirs, ours = (colour_difference(each.colours, old.colours) for each in (other, seen))
        if theirs > ours + _AS_ALIKE / 2:
            self._others.append(other.colours)
            return seen, []
        mistaken = []
        while len(self._states) > 1 and self._strays(self._states[-1], old):
            mistaken.append(self._states.pop().picture)
        self._others.append(seen.colours)
        return other, mistaken

    def _strays(self, state: _State, old: _State) -> bool:
        onward = old.expected(abs(state.picture - old.picture))
        return onward.distance_to(state.square) > _OFF_COURSE / 4

    def _remember(self, seen: Sighting) -> None:
        last, square = self._states[-1], seen.pose.square
        velocity = last.velocity
        if last.square.distance_to(square) < 0.25:
            step = (square.centre - last.square.centre) / max(abs(seen.index - last.picture), 1)
            velocity = velocity + min(5 / self._rate, 1) * (step - velocity)
        share = min(1 / (_MEMORY_SECONDS * self._rate), 1)
        known = np.where(np.isnan(last.colours), seen.colours, last.colours)
        colours = known + share * np.nan_to_num(seen.colours - known)
        self._states.append(_State(seen.index, square, velocity, colours))


def _forwards(
    decoder: Decoder, part: range, sides: dict[int, int], wanted_side: Callable[[], int]
) -> Generator[tuple[int, Picture], None, None]:
    """Each picture's size is noted in `sides`, and one that is noted there already stands."""
    return read_ahead(decoder, ((index, sides.setdefault(index, wanted_side())) for index in part))


def _backwards(
    decoder: Decoder, part: range, sides: dict[int, int], wanted_side: Callable[[], int]
) -> Generator[tuple[int, Picture], None, None]:
    """In blocks, since a video can only be decoded forwards from a key frame.

    The next block is decoded while this one is looked at. Those in `sides` already stand.
    """
    pool = ThreadPoolExecutor(1, "instep-decoding")

    def read(indices: Iterable[int]) -> list[tuple[int, Future[Picture]]]:
        return [(at, pool.submit(read_picture, decoder, at, sides[at])) for at in indices]

    noted = np.array(list(sides), dtype=int)
    begun = np.split(noted, np.flatnonzero(np.diff(noted) < 0) + 1) if sides else []
    blocks = deque(read(each.tolist()) for each in begun)
    unread = part[: len(part) - len(sides)]
    try:
        while unread or blocks:
            while unread and len(blocks) < 2:
                longest = min(wanted_side(), max(decoder.size))
                size = 3 * longest**2 * min(decoder.size) / max(decoder.size)
                count = max(int(_BLOCK_BYTES / size), 1)
                sides.update(dict.fromkeys(unread[-count:], longest))
                blocks.append(read(unread[-count:]))
                unread = unread[:-count]
            block = blocks.popleft()
            while block:
                index, picture = block.pop()
                yield index, picture.result()
    finally:
        pool.shutdown(cancel_futures=True)
