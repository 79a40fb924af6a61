"""Jobs on a Dask cluster, which may be set up wrongly or fail at any moment."""

import logging
import pkgutil
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from alignment import __version__
from alignment.analysis.batch.workers import Workers
from alignment.errors import InstepError

CONNECT_SECONDS = 5
RETURN_SECONDS = 10
"""For a worker to come back once none is left. Dask's nanny starts a new one in a few seconds."""
ANSWER_SECONDS = 20
"""After which a silent scheduler counts as gone. A busy one may take several."""
_POLL_SECONDS = 1
_VERSION = "alignment:__version__"
"""For `pkgutil.resolve_name`, which any Python can unpickle, with Instep or without."""
_SHOULD_MATCH = {"python": "Python", "distributed": "Dask", "numpy": "NumPy"}
_RESUME = "What was done is kept: run the command again to resume."


@contextmanager
def dask_cluster(address: str, tell: Callable[[list[str]], None]) -> Iterator[Workers]:
    """The workers of a running scheduler. `tell` is given notes on versions that differ."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InstepError("--scheduler needs Dask: pip install 'instep[dask]'.") from None
    with _silencing_dask():
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError):
            raise InstepError(
                f"No Dask scheduler answers at {address}. Start one, or leave out --scheduler."
            ) from None
        monitor = _Monitor(client, address)
        try:
            threads = monitor.wait_for_workers()
            monitor.check_instep()
            tell(monitor.compare_packages())
            yield Workers(client.get_executor(pure=False), threads, check=monitor.check)
        except (InstepError, BrokenPipeError):
            raise
        except Exception as error:
            # Dask reports a lost scheduler, or a package that is missing, with errors of any kind.
            monitor.check_instep()
            if isinstance(error, KilledWorker):
                raise InstepError(
                    f"Workers of the Dask cluster at {address} keep dying on one job, perhaps for "
                    f"lack of memory. {_RESUME}"
                ) from None
            if isinstance(error, ImportError):
                raise InstepError(
                    f"The Dask cluster at {address} cannot import what Instep needs ({error}). "
                    f"Install Instep there with its dependencies. {_RESUME}"
                ) from None
            if isinstance(error, ConnectionError | CancelledError):
                raise InstepError(f"The Dask cluster at {address} lost a job. {_RESUME}") from None
            raise
        finally:
            with suppress(Exception):  # There may be nobody left to take leave of.
                client.close(timeout=1)


class _Monitor:
    """Asks the scheduler how things stand: left alone, Dask waits for workers for ever."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._known: set[str] = set()
        self._asked = time.monotonic()
        self._empty_since: float | None = None

    def wait_for_workers(self) -> int:
        """How many jobs can run at once."""
        deadline = time.monotonic() + CONNECT_SECONDS
        while not (threads := self._ask("ncores")):
            if time.monotonic() > deadline:
                raise InstepError(
                    f"The Dask scheduler at {self._address} has no workers. Start one, or leave "
                    "out --scheduler."
                )
            time.sleep(0.1)
        return sum(threads.values())

    def check(self) -> None:
        """Raise if the jobs that were sent cannot finish. It is cheap to call often."""
        if time.monotonic() - self._asked < _POLL_SECONDS:
            return
        workers = self._ask("ncores")
        self._asked = time.monotonic()
        if workers:
            self._empty_since = None
            if workers.keys() - self._known:
                self.check_instep()
        elif self._empty_since is None:
            self._empty_since = self._asked
        elif self._asked - self._empty_since > RETURN_SECONDS:
            raise InstepError(
                f"The Dask cluster at {self._address} has lost all its workers, and none came "
                f"back in {RETURN_SECONDS:g} s. Start one. {_RESUME}"
            )

    def check_instep(self) -> None:
        """Raise unless the scheduler and the workers not yet asked have our version."""
        client, probe = self._client, (pkgutil.resolve_name, _VERSION)
        new = sorted(self._ask("ncores").keys() - self._known)
        try:
            version = self._await(client.run_on_scheduler, *probe)
        except (ImportError, AttributeError):
            version = None
        _require_our_version(f"The Dask scheduler at {self._address}", version)
        self._known.update(new)
        answers: dict[str, object] = {}
        with suppress(InstepError):  # A worker that is silent has died, which `check` sees to.
            answers = self._await(client.run, *probe, workers=new, on_error="return") if new else {}
        for address, answer in answers.items():
            if not isinstance(answer, OSError):
                _require_our_version(f"The Dask worker at {address}", answer)

    def compare_packages(self) -> list[str]:
        """A note on the first machine with another Python, Dask or NumPy. Often that is no harm."""
        from distributed.versions import get_versions

        machines = {f"The Dask scheduler at {self._address}": self._ask("versions")}
        workers = self._ask("broadcast", msg={"op": "versions"}, on_error="ignore")
        machines |= {f"The Dask worker at {address}": found for address, found in workers.items()}
        ours = get_versions()["packages"]
        notes = (_differences(name, found["packages"], ours) for name, found in machines.items())
        return [note for note in notes if note][:1]

    def _ask(self, question: str, **arguments: Any) -> Any:
        """The scheduler's answer to one of its remote calls."""
        return self._await(
            self._client.sync, getattr(self._client.scheduler, question, None), **arguments
        )

    def _await(self, call: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
        """A call of the client's, with a limit on its time."""
        with suppress(OSError, CancelledError):
            if self._client.status == "running":
                return call(*arguments, **named, callback_timeout=ANSWER_SECONDS)
        raise InstepError(
            f"The Dask scheduler at {self._address} has stopped answering. Start it again, or "
            f"leave out --scheduler. {_RESUME}"
        )


def _require_our_version(machine: str, version: object) -> None:
    if version != __version__:
        has = f"has Instep {version}" if isinstance(version, str) else "lacks Instep"
        raise InstepError(
            f"{machine} {has}. The scheduler and every worker need Instep {__version__}: "
            "install it there, and start them again."
        )


def _differences(machine: str, theirs: Mapping[str, Any], ours: Mapping[str, Any]) -> str:
    """A sentence on the packages whose first two numbers differ, if there are any."""
    found = []
    for package, name in _SHOULD_MATCH.items():
        there, here = (".".join(str(each.get(package)).split(".")[:2]) for each in (theirs, ours))
        if there != here:
            found.append(f"{name} {there} (here {here})" if theirs.get(package) else f"no {name}")
    return f"{machine} has {' and '.join(found)}. Make them alike if jobs fail." if found else ""


@contextmanager
def _silencing_dask() -> Iterator[None]:
    """Dask, Tornado and asyncio each log tracebacks of the failures that we put in a sentence."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        logging.disable(before)
