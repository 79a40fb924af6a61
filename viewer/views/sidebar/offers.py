"""Under the clips: what a clip's traits suggest doing, each with a button that does it."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

from PySide6.QtGui import QAction

from alignment.analysis.gravity import describe_unnatural
from viewer.model.document import Document
from viewer.model.traits import TraitsModel
from viewer.widgets.controls import button
from viewer.widgets.remedy_list import RemedyList

_ORDER = ("match_joints", "fit_loops", "loop_clip", "keep_flight")
_MOST_SHOWN = 2
"""More would leave the list of clips no room."""


class Offer(NamedTuple):
    action: str
    """Its name in the table of actions."""
    clip: int
    summary: str
    remedy: str
    detail: str


class OfferList(RemedyList):
    """A line an action, the most urgent first, for the first clip that calls for it."""

    def __init__(
        self, document: Document, traits: TraitsModel, actions: Mapping[str, QAction]
    ) -> None:
        super().__init__()
        self._document, self._traits = document, traits
        self._actions = {name: actions[name] for name in _ORDER}
        self.offers: list[Offer] = []
        traits.changed.connect(self._show)
        document.changed.connect(self._show)

    def _show(self) -> None:
        by_action: dict[str, Offer] = {}
        for clip in range(len(self._document.clips)):
            for offer in self._offers_for(clip):
                by_action.setdefault(offer.action, offer)
        offers = [by_action[name] for name in _ORDER if name in by_action][:_MOST_SHOWN]
        if offers == self.offers:
            return
        self.offers = offers
        self.clear()
        for offer in offers:
            accept = button(offer.remedy, offer.detail, partial(self._accept, offer))
            name = self._document.state.takes[offer.clip].name
            self.add_line(offer.action, offer.summary, offer.detail, accept, [name])

    def _offers_for(self, clip: int) -> Iterator[Offer]:
        state, traits = self._document.state, self._traits.of(clip)
        name = state.takes[clip].name
        if traits.body_fault:
            detail = f"The joints of {name} make no plausible body: {traits.body_fault}."
            yield Offer("match_joints", clip, f"Odd joints in {name}", "Correct…", detail)
        if traits.runs_out:
            detail = f"{name} is not repeated for as long as the reference lasts, and freezes."
            yield Offer("fit_loops", clip, f"{name} runs out", "Repeat", detail)
        if traits.ends_meet and clip and state.method != "sync":
            detail = f"The ends of {name} meet. Repeat it for as long as the reference lasts."
            yield Offer("loop_clip", clip, f"{name} is a cycle", "Loop", detail)
        wrong = [each.looks for each in traits.flights if each.looks]
        if wrong and not state.all_options.keep_flight:
            detail = describe_unnatural(traits.flights, name)
            yield Offer("keep_flight", clip, f"{name} looks {wrong[0]}", "Keep flight", detail)

    def _accept(self, offer: Offer) -> None:
        self._document.select_clip(offer.clip)
        self._actions[offer.action].trigger()
