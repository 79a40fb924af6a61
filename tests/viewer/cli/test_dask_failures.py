"""A Dask cluster that is set up wrongly or fails: real processes, on loopback."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import alignment as al

pytest.importorskip("distributed")

TAKES = 6
# `has` is the version that the process is to have, where "none" makes the import fail.
PREAMBLE = """
import asyncio, os, pathlib, sys, time
import distributed
has, argument = sys.argv[1:]
if has == "none":
    sys.modules["alignment"] = None
else:
    import alignment
    alignment.__version__ = has
"""
SCHEDULER = """
async def serve():
    settings = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Scheduler(host="127.0.0.1", port=0, **settings) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(serve())
"""
# It stalls on its third take, so that the test can strike in mid-run.
WORKER = """
if has != "none":
    from alignment.analysis.batch import folders
    load, loaded = folders.load, []
    def stalling(path, **hints):
        loaded.extend([path] if path.parent.name == "takes" else [])
        if len(loaded) == 3:
            time.sleep(600)
        return load(path, **hints)
    folders.load = stalling
async def serve():
    settings = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Worker(argument, host="127.0.0.1", nthreads=1, **settings) as worker:
        print("ready", flush=True)
        await worker.finished()
asyncio.run(serve())
"""
OLDER_NUMPY = """
found = distributed.versions.get_package_info
distributed.versions.get_package_info = lambda names: found(names) | {"numpy": "1.26.4"}
"""
COMMAND = """
import sys
from alignment.analysis.batch import dask_cluster, workers
from viewer.cli import batches, main
dask_cluster.RETURN_SECONDS = dask_cluster._POLL_SECONDS = 0.2
batches.processes = workers.threads
sys.exit(main.main(sys.argv[1:]))
"""


@pytest.fixture
def start(tmp_path):
    """Starts Python on some code. All that it started are killed at the end."""
    started = []
    root = str(Path(al.__file__).parents[1])
    places = {"INSTEP_HOME": str(tmp_path / "home"), "DASK_TEMPORARY_DIRECTORY": str(tmp_path)}

    def python(code, *words, errors=subprocess.DEVNULL):
        started.append(
            subprocess.Popen(
                [sys.executable, "-c", code, *map(str, words)],
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
                env=os.environ | places | {"PYTHONPATH": root},
            )
        )
        return started[-1]

    yield python
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def align(start, tmp_path):
    (tmp_path / "takes").mkdir()
    for number, name in enumerate(["reference", *(f"takes/{n}" for n in range(TAKES))]):
        al.save(al.Clip.from_channels(np.sin(np.arange(30 + number))), tmp_path / f"{name}.csv")
    words = "align", tmp_path / "reference.csv", tmp_path / "takes", "--method=linear", "--json"
    return lambda *more: start(COMMAND, *words, *more, errors=subprocess.PIPE)


def cluster(start, scheduler_has=al.__version__, worker_has=al.__version__, before=""):
    scheduler = start(PREAMBLE + SCHEDULER, scheduler_has, "")
    address = scheduler.stdout.readline().strip()
    assert address.startswith("tcp://127.0.0.1:")
    worker = start(PREAMBLE + before + WORKER, worker_has, address)
    assert worker.stdout.readline() == "ready\n"
    return address, {"scheduler": scheduler, "worker": worker}


def only_message(command):
    printed, messages = command.communicate(timeout=60)
    assert (command.returncode, printed, messages.count("\n")) == (2, "", 1), messages
    return messages


@pytest.mark.parametrize(
    ("victim", "expected"), [("worker", "lost all its workers"), ("scheduler", "stopped answering")]
)
def test_a_death_in_mid_run_is_one_message_and_the_run_resumes(
    start, align, tmp_path, victim, expected
):
    address, processes = cluster(start)
    command = align("--scheduler", address)
    deadline = time.monotonic() + 40
    while sum(file.read_text().count("\n") for file in tmp_path.glob("home/journals/*")) < 2:
        assert command.poll() is None, command.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.02)
    processes[victim].kill()
    message = only_message(command)
    assert expected in message and address in message and "resume" in message
    printed, messages = align().communicate(timeout=60)
    assert f"Resumed: 2 of {TAKES}" in messages
    assert [take["frames"] for take in json.loads(printed)["takes"]] == list(range(31, 31 + TAKES))


@pytest.mark.parametrize(
    ("has", "who", "what"),
    [
        ({"scheduler_has": "none"}, "The Dask scheduler", "lacks Instep"),
        ({"worker_has": "0.0.1"}, "The Dask worker", "has Instep 0.0.1"),
    ],
)
def test_instep_is_checked_on_connecting(start, align, has, who, what):
    message = only_message(align("--scheduler", cluster(start, **has)[0]))
    assert who in message and what in message and f"need Instep {al.__version__}" in message


def test_another_numpy_is_only_a_note(start):
    from alignment.analysis.batch.dask_cluster import dask_cluster

    notes = []
    with dask_cluster(cluster(start, before=OLDER_NUMPY)[0], notes.extend) as workers:
        assert workers.executor.submit(abs, -3).result() == 3
    assert len(notes) == 1 and "worker" in notes[0] and "NumPy 1.26 (here 2." in notes[0]
