"""Work that only the GUI thread can do, in steps between which the window answers."""

from collections.abc import Callable, Iterable

from viewer.model.jobs import JobKind, Jobs


def run_in_turns(
    jobs: Jobs,
    channel: str,
    steps: Iterable[Callable[[], object]],
    *,
    first: Callable[[], object] = lambda: None,
    title: str = "",
    kind: JobKind = JobKind.COMPUTE,
) -> None:
    """Run `first` in a job, then one step at each turn of the event loop.

    The channel is busy throughout, and cancelling it drops the steps that are left. `steps` may be
    a generator, which then runs on the GUI thread too.
    """
    left = iter(steps)

    def go_on(_: object) -> None:
        if step := next(left, None):
            step()
            jobs.start(channel, title, lambda _: None, go_on, kind=kind)

    jobs.start(channel, title, lambda _: first(), go_on, kind=kind)
