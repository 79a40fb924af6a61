"""One run of the check panel: its results so far, and what can be shown of them."""

from dataclasses import dataclass, field, replace

from alignment._util.progress import Progress, sub_progress
from alignment.analysis.consistency.check import Candidate
from alignment.analysis.consistency.copies import warp_clip
from alignment.analysis.consistency.experiment import Experiment
from alignment.analysis.consistency.summary import SummaryRow, row_of
from viewer.formatting import as_percent
from viewer.model.view_state import Preview
from viewer.model.wording import method_title, reword


@dataclass(eq=False)
class Run:
    experiment: Experiment
    candidates: list[Candidate]
    properties: bool
    rows: list[SummaryRow] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.unaligned_error = self.experiment.unaligned_error
        self.methods = list(dict.fromkeys(each.method for each in self.candidates))

    @property
    def finished(self) -> bool:
        return len(self.rows) == len(self.candidates)

    def next_row(self, progress: Progress) -> SummaryRow:
        candidate = self.candidates[len(self.rows)]
        share = sub_progress(progress, len(self.rows), len(self.candidates))
        return row_of(self.experiment, candidate, self.properties and not candidate.keys, share)

    def by_method(self, keys: bool) -> dict[str, SummaryRow]:
        return {row.candidate.method: row for row in self.rows if bool(row.candidate.keys) == keys}

    def remark(self, row: SummaryRow | None) -> str:
        if row and (said := " ".join(row.check.notes) if row.check else row.refusal):
            return reword(said)
        name = self.experiment.original.name
        own = f"; your keys: {len(self.experiment.keys)}" if self.experiment.keys else ""
        return f"{name}: {as_percent(self.unaligned_error)} without alignment{own}"

    def preview(self, row: SummaryRow, trial: int) -> Preview:
        assert row.check is not None
        original, copy = self.experiment.original, self.experiment.copy(trial)
        recovered = warp_clip(copy, row.check.found[trial])
        clips = {"original": original, "warped": copy, "recovered": recovered}
        error = as_percent(row.check.errors[trial])
        method, keys = row.candidate.method, bool(row.candidate.keys)
        title = method_title(method, keys) + " with keys" * (keys and method != "dtw")
        return Preview(
            tuple(replace(clip, name=name) for name, clip in clips.items()),
            f"{original.name}, trial {trial + 1}: {title} is {error} off",
        )
