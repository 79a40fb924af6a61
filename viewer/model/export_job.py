"""Writing a file in the background, and then saying so."""

from collections.abc import Callable, Iterable
from pathlib import Path

from alignment._util.atomic_write import refuse_overwrite
from alignment._util.progress import Progress
from viewer.model.document import Document
from viewer.model.jobs import JobKind


def start_export(
    document: Document,
    path: Path,
    write: Callable[[Progress], object],
    *,
    inputs: Iterable[Path] = (),
    title: str = "Exporting",
    then: Callable[[], object] | None = None,
    failed: Callable[[str], None] | None = None,
) -> str:
    """Run `write(progress)` as a job, tell the user that `path` was written, and call `then`.

    If `write` returns a list of sentences on what the file lacks, those are told too.
    `path` is refused if it is one of the document's files or of the further `inputs`. A refusal
    goes to `failed`, or else to `document.refused`. Returns the job's channel, which cancels it.
    """
    protected = (*document.state.files, *inputs)

    def work(progress: Progress) -> object:
        refuse_overwrite(path, protected)
        return write(progress)

    def done(notes: object) -> None:
        document.told.emit(
            " ".join([f"Wrote {path}.", *(notes if isinstance(notes, list) else ())])
        )
        if then:
            then()

    channel = f"export {path}"
    document.jobs.start(channel, title, work, done, failed, kind=JobKind.EXPORT)
    return channel
