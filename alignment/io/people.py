"""Several people in one marker file, told apart by the prefixes of their markers."""

from collections.abc import Sequence
from itertools import combinations

from alignment.io.hints import Request
from alignment.io.recording import Recording
from alignment.skeleton.roles.by_name import names_a_body

_FEWEST_MARKERS = 8
_MOST_SUBJECTS = 100
_EVERYONE = "everyone"


def takes_by_person(names: Sequence[str]) -> list[str]:
    """Each person and then all of them; nothing for one person, with or without props."""
    subjects: dict[str, set[str]] = {}
    for prefix, _, own in (name.rpartition(":") for name in names):
        subjects.setdefault(prefix, set()).add(own)
    large = [name for name, own in subjects.items() if name and len(own) >= _FEWEST_MARKERS]
    people = {name for name in large if names_a_body(list(subjects[name]))}
    for one, other in combinations(large[:_MOST_SUBJECTS], 2):
        shared = len(subjects[one] & subjects[other])
        if shared >= 2 * _FEWEST_MARKERS:
            people |= {one, other}
    return [*(name for name in large if name in people), _EVERYONE] if len(people) > 1 else []


def keep_person(found: Recording, person: str) -> None:
    """Drop the markers of all but this person."""
    if person == _EVERYONE or person not in takes_by_person(found.point_names):
        return
    kept = [i for i, name in enumerate(found.point_names) if name.startswith(f"{person}:")]
    if found.points is not None:
        found.points, found.point_names = (
            found.points[:, kept],
            [found.point_names[i] for i in kept],
        )


def choose_person(found: Recording, request: Request) -> Recording:
    """Offer each person as a take and keep the one asked for, if there are no other takes."""
    if not found.takes and (takes := takes_by_person(found.point_names)):
        found.takes, found.take = takes, request.choose(takes)
        keep_person(found, takes[found.take])
    return found
