"""What the matrix shows of one pair of clips, worked out in the background."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.analysis.pair_costs import find_cost_model
from alignment.core.alignment import Alignment
from alignment.core.cost_model import CostModel, Region
from alignment.core.keys import Key
from alignment.errors import InstepError
from viewer.model.document import Document
from viewer.model.guidance import Corridor, measure_corridor
from viewer.model.saved_result import same_path
from viewer.model.state import State

if TYPE_CHECKING:
    from alignment.analysis.ambiguity import Ambiguity


@dataclass(frozen=True, eq=False)
class PairCosts:
    """A pair's costs, in the clips' own frame numbers."""

    state: State
    pair: tuple[int, int]
    cost_model: CostModel
    keys: tuple[Key, ...]
    allowed: Region | None = None
    joint_warps: tuple[Floats, ...] = ()


class MatrixModel(QObject):
    """The costs of the pair that the matrix shows, their ambiguity, and the path's corridor.

    `pair_costs` may be an edit behind the document, but is never that of other recordings. There
    is an `ambiguity` only if they gave the path. The `corridor` is always the current path's, and
    waits for the confidence: the ambiguity alone can be thin around a wrong path.
    """

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.pair_costs: PairCosts | None = None
        self.ambiguity: Ambiguity | None = None
        self.corridor: Corridor | None = None
        self._asked: tuple[object, ...] = ()
        self._corridor_of: tuple[Alignment, tuple[int, int]] | None = None
        document.solved.connect(self._follow)
        document.view_changed.connect(self._follow)
        document.confidence.changed.connect(self._follow_corridor)

    @property
    def current(self) -> PairCosts | None:
        """The costs of exactly the document's state."""
        if self.pair_costs and self.pair_costs.state.same_problem(self._document.state):
            return self.pair_costs
        return None

    @property
    def current_ambiguity(self) -> "Ambiguity | None":
        """That of the document's state and pair."""
        fits = self.current and self.current.pair == self._document.view.pair
        return self.ambiguity if fits else None

    def _follow(self) -> None:
        document, pair_costs = self._document, self.pair_costs
        state, pair, alignment = document.state, document.view.pair, document.current
        if pair_costs and not (pair_costs.pair == pair and pair_costs.state.same_recordings(state)):
            self._take(None)
        output = document.method_output if alignment else None
        asked = (pair, output or (document.failure and state), alignment)
        if asked != self._asked:
            self._asked = asked
            document.jobs.cancel("pair costs", "ambiguity")
            if alignment or document.failure:
                work = partial(_compute_pair_costs, state, pair, alignment, output)
                document.jobs.start("pair costs", "", work, self._take, lambda _: self._take(None))
        self._follow_corridor()

    def _follow_corridor(self) -> None:
        document = self._document
        alignment, pair = document.current, document.view.pair
        assessed = all(clip in document.confidence.assessments for clip in pair if clip)
        wanted = (alignment, pair) if alignment and assessed else None
        if wanted != self._corridor_of:
            self._corridor_of = wanted
            self._take_corridor(None)
            self._ask_for_corridor()

    def _ask_for_corridor(self) -> None:
        jobs, ambiguity = self._document.jobs, self.current_ambiguity
        if wanted := self._corridor_of:
            jobs.start(
                "corridor", "", lambda _: measure_corridor(*wanted, ambiguity), self._take_corridor
            )
        else:
            jobs.cancel("corridor")

    def _take_corridor(self, corridor: Corridor | None) -> None:
        self.corridor = corridor
        self.changed.emit()

    def _take(self, pair_costs: PairCosts | None) -> None:
        self.pair_costs, self.ambiguity = pair_costs, None
        if pair_costs and pair_costs.cost_model.solved:
            self._document.jobs.start(
                "ambiguity", "", lambda p: _measure_ambiguity(pair_costs, p), self._take_ambiguity
            )
        if not pair_costs:
            self._asked = ()
        self.changed.emit()

    def _take_ambiguity(self, ambiguity: "Ambiguity | None") -> None:
        self.ambiguity = ambiguity
        self._ask_for_corridor()
        self.changed.emit()


def _compute_pair_costs(
    state: State,
    pair: tuple[int, int],
    alignment: Alignment | None,
    output: Alignment | None,
    progress: Progress,
) -> PairCosts:
    """The costs in the method's `output`. They are `solved` only if they gave the shown path."""
    from alignment.dtw.matrices import allowed_region

    starts = [state.clips[clip].span[0] for clip in pair]
    solution = output.solutions.get(pair) if output else None
    cost_model = find_cost_model(state.clips, pair, output)
    gave_the_path = alignment and output and same_path(alignment.path, output.path)
    if not (solution and solution.cost_model and gave_the_path):
        cost_model = replace(cost_model, solved=False)
    keys = state.keys_of_pair(pair)
    joint_warps = solution.joint_warps if solution and gave_the_path else ()
    paths = tuple(joint_warp.path + starts for joint_warp in joint_warps)
    return PairCosts(state, pair, cost_model, keys, allowed_region(cost_model, keys), paths)


def _measure_ambiguity(pair_costs: PairCosts, progress: Progress) -> "Ambiguity | None":
    from alignment.analysis.ambiguity import measure_ambiguity

    try:
        return measure_ambiguity(pair_costs.cost_model, pair_costs.keys, progress)
    except InstepError:
        return None  # No path fits, which the failed solve has said already.
