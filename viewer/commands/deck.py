"""The order of the slides: the open work, then the gallery or a presenter's projects."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from viewer.gallery import GALLERY, Entry

_NUMBER = re.compile(r"^\d{1,2}[ ._-]+(?=[^\W\d])")


class OpenWork:
    """The place among the slides of something that the user opened."""


Slide: TypeAlias = OpenWork | Entry | Path


@dataclass
class Deck:
    works: list[OpenWork] = field(default_factory=list)
    """Usually one. Opening files over a slide begins another."""
    projects: tuple[Path, ...] = ()
    """With none, the gallery is shown."""

    @property
    def slides(self) -> list[Slide]:
        return [*self.works, *(self.projects or GALLERY)]

    def title_of(self, project: Path) -> str:
        """Its name and place. Numbers that only put all the files in order are left out."""
        if project not in self.projects:
            return project.stem
        numbered = all(_NUMBER.match(each.stem) for each in self.projects)
        name = _NUMBER.sub("", project.stem) if numbered and self.projects[1:] else project.stem
        return f"{name} ({self.projects.index(project) + 1} of {len(self.projects)})"

    def beside(self, slide: Slide | None, direction: int) -> Slide:
        """The next or the previous one. The gallery goes round, and a talk stops at its ends.

        What is not in the deck, such as the demo, counts as lying just after the open work.
        """
        slides = self.slides
        if slide is not None and slide in slides:
            index = slides.index(slide) + direction
        else:
            index = len(self.works) - (direction < 0)
        return slides[min(max(index, 0), len(slides) - 1) if self.projects else index % len(slides)]
