"""How far the document's clips are from playing in step, and what is being waited for."""

from collections.abc import Sequence
from enum import Enum

from alignment._util.progress import compiling
from alignment.core.assessment import Verdict
from viewer.model.document import Document
from viewer.model.jobs import Job, JobKind

_COMPILING = "Compiling for this machine, which happens only once"


class Standing(Enum):
    """The value says it to an audience."""

    ALONE = ""
    INCOMPLETE = "A recording is missing or has changed."
    FAILED = "They could not be aligned."
    ALIGNING = "Aligning…"
    CANCELLED = "Aligning was cancelled."
    UNALIGNED = "Each plays at its own pace."
    UNLINKED = "Each is moved by itself."
    CHECKING = "Checking the alignment…"
    UNCHECKED = "The alignment could not be checked."
    UNRELATED = "They do not all look like one movement."
    DOUBTED = "The alignment is in doubt."
    SOUND = "They are in step."


def standing_of(document: Document) -> Standing:
    confidence = document.confidence
    if any(take.missing for take in document.state.takes):
        return Standing.INCOMPLETE
    if len(document.state.takes) < 2:
        return Standing.ALONE
    if document.failure:
        return Standing.FAILED
    if not document.current:
        return Standing.ALIGNING if document.jobs.busy(JobKind.SOLVE) else Standing.CANCELLED
    if not document.view.aligned:
        return Standing.UNALIGNED
    if not document.view.linked:
        return Standing.UNLINKED
    if confidence.clips_with(Verdict.UNRELATED):
        return Standing.UNRELATED
    if confidence.clips_with(Verdict.CHECK):
        return Standing.DOUBTED
    if confidence.failure:
        return Standing.UNCHECKED
    return Standing.SOUND if confidence.complete else Standing.CHECKING


def activity(jobs: Sequence[Job]) -> str:
    """What to call the wait for these jobs, which have titles."""
    return _COMPILING if compiling.is_set() else jobs[-1].title if jobs else ""
