"""The bookkeeping of a method that improves its answer round by round."""

from dataclasses import dataclass, field
from typing import Any

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.notes import counted
from alignment.core.problem import Solution


@dataclass
class Iterations:
    """Only improvements are accepted, so the objective never rises."""

    limit: int
    progress: Progress
    objective: list[float] = field(default_factory=list)
    converged: bool = False
    tolerance: float = 1e-3
    """The least share of the objective that a round has to gain."""

    @property
    def running(self) -> bool:
        return not self.converged and len(self.objective) <= self.limit

    def accepts(self, value: float) -> bool:
        """Whether a round that reached `value` is kept. The first value is the start's."""
        if self.objective:
            self.converged = not self.objective[-1] - value > self.tolerance * abs(value) + 1e-12
            if not value < self.objective[-1]:
                return False
        self.objective.append(float(value))
        self.report()
        return True

    def report(self, *_: object) -> None:
        """Also a hook for the work inside a round."""
        count = len(self.objective) - 1
        stage = f"Round {count}: objective {self.objective[-1]:.4g}" if count >= 0 else "Aligning"
        self.progress(1 - 0.85 ** max(count, 0), stage)

    def solution(self, path: Floats, notes: tuple[str, ...] = (), **details: Any) -> Solution:
        if not self.converged:
            notes += (
                f"The alignment did not converge in {counted(self.limit, 'round')}. "
                "Allow more rounds, or place a key.",
            )
        return Solution(
            path,
            self.objective[-1],
            notes,
            objective=tuple(self.objective),
            converged=self.converged,
            **details,
        )
