"""instep search, instep cluster and instep align with a folder."""

import csv
import json
import shutil
import socket
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import alignment as al
from alignment.analysis.batch.workers import threads
from tests.driving import DEMO, SERVES
from viewer.cli import batches, cluster
from viewer.cli.main import main


@pytest.fixture
def folder(tmp_path):
    made = tmp_path / "takes"
    made.mkdir()
    for path in SERVES:
        shutil.copy(path, made)
    (made / "broken.bvh").write_text("HIERARCHY\nROOT")
    (made / "notes.md").write_text("Not a recording.")
    return made


@pytest.fixture
def run(capsys, monkeypatch):
    """The JSON printed and the messages. Threads stand in for processes, which start slowly."""
    monkeypatch.setattr(batches, "processes", threads)
    monkeypatch.setattr(cluster, "processes", threads)

    def command(*words, status=0):
        assert main([*map(str, words), "--json"]) == status
        out, err = capsys.readouterr()
        return json.loads(out or "null"), err

    return command


def test_search_ranks_a_folder_and_skips_the_bad_file(run, folder):
    found, messages = run("search", SERVES[0], folder, "--frames", "150:230", "--limit", 3)
    assert "Skipped" in messages and "broken.bvh" in found["skipped"][0]["file"]
    impacts = {"serve_1.bvh": 199, "serve_2.bvh": 147, "serve_3.bvh": 271}
    assert found["matches"][0]["file"] == str(folder / "serve_1.bvh")
    for match in found["matches"]:
        assert match["start"] < impacts.pop(match["file"][-11:]) < match["stop"]


def test_align_writes_each_take_its_warp_and_a_summary(run, folder, tmp_path):
    out, table = tmp_path / "out", tmp_path / "summary.csv"
    (folder / "serve_3.bvh").rename(folder / "serve_2.BVH")
    found, _ = run("align", folder / "serve_1.bvh", folder, "--method=dtw", "-o", out, "-o", table)
    expected = [al.align([al.load(SERVES[0]), al.load(SERVES[i])], "dtw").cost for i in (2, 1)]
    assert [row["cost"] for row in found["takes"]] == pytest.approx(expected)
    rows = csv.DictReader(table.read_text().splitlines())
    assert [float(row["cost"]) for row in rows] == pytest.approx(expected)
    assert [al.load(path).n_frames for path in out.glob("*.bvh")] == [321, 321]
    assert len(list(out.glob("*.warp.csv"))) == 2


def test_align_does_again_only_what_changed(run, folder, tmp_path):
    reference = shutil.copy(SERVES[0], tmp_path / "reference.bvh")
    words = "align", reference, folder, "--method", "dtw", "-o", tmp_path / "out"
    first, messages = run(*words)
    assert "Resumed" not in messages
    again, messages = run(*words)
    assert again == first and "Resumed: 3 of 3" in messages
    shutil.copy(SERVES[2], folder / "serve_1.bvh")
    (tmp_path / "out" / "serve_2.bvh").unlink()
    again, messages = run(*words)
    assert "Resumed: 1 of 3" in messages and (tmp_path / "out" / "serve_2.bvh").exists()
    assert again["takes"][0]["cost"] == first["takes"][2]["cost"]
    assert "Resumed" not in run(*words, "--joints", "arms")[1]
    shutil.copy(SERVES[1], reference)
    assert "Resumed" not in run(*words)[1]


def test_cluster_groups_classifies_and_exports(run, folder, tmp_path):
    al.save(al.load(SERVES[0]).mirrored(), folder / "left.bvh")
    al.save(al.load(SERVES[2]).mirrored(), tmp_path / "new.bvh")
    al.save(al.Clip.from_channels(np.eye(3)), folder / "table.csv")
    out = tmp_path / "out"
    words = "cluster", folder, "--groups=2", "--classify", tmp_path / "new.bvh", "-o", out
    found, messages = run(*words, "--samples=2")
    assert [row["group"] for row in found["takes"]] == [0, 1, 1, 1]
    assert [row["group"] for row in found["classified"]] == [0]
    assert len(found["skipped"]) == 2 and "Group 0 has no samples" in messages
    samples = [path.read_bytes() for path in sorted(out.glob("group_1_sample_?.bvh"))]
    assert len(set(samples)) == 2 and al.load(out / "group_1_mean.bvh").rig
    for seed in (0, 1):
        run(*words, "--samples=1", "--seed", seed)
        assert ((out / "group_1_sample_0.bvh").read_bytes() == samples[0]) == (seed == 0)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("search {ref} {takes} --frames 5", "START:STOP"),
        ("search {ref} {takes} --frames 5:999", "cannot crop"),
        ("search {ref} {takes}/broken.bvh", "broken.bvh"),
        ("search {ref} {takes} --joints tail", "tail"),
        ("cluster {takes}/absent", "cannot be read"),
        ("cluster {takes}/..", "holds no recordings"),
        ("cluster {takes} --groups 9", "not 9"),
        ("cluster {takes} --samples 2", "needs -o"),
        ("cluster {takes} -o {takes}", "holds inputs"),
        ("align {ref} {takes} -o {takes}", "holds inputs"),
        ("align {ref} {takes} -o {takes}/../one.bvh", "one folder"),
        ("align {ref} {takes} --method nonesuch", "no method"),
    ],
)
def test_bad_input_is_one_message(run, folder, words, message):
    printed, messages = run(
        *(w.format(ref=SERVES[0], takes=folder) for w in words.split()), status=2
    )
    assert printed is None and message in messages.splitlines()[-1]


def test_a_killed_run_leaves_no_process_and_resumes(run, folder, tmp_path, private_home):
    for number in range(17):
        shutil.copy(SERVES[1], folder / f"take_{number}.bvh")
    words = ["align", SERVES[0], folder, "--method", "linear", "-o", tmp_path / "out"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": DEMO.parents[1]}
    with psutil.Popen([sys.executable, "-m", "viewer", *words], **quiet) as process:
        if hasattr(process, "cpu_affinity"):  # Many cores would finish all the takes at once.
            process.cpu_affinity(process.cpu_affinity()[:1])
        while sum(path.read_text().count("\n") for path in private_home.rglob("*.jsonl")) < 2:
            assert process.poll() is None
            time.sleep(0.005)
        workers = process.children()
        process.kill()
    _, alive = psutil.wait_procs(workers, timeout=3)
    assert workers and all(each.status() == psutil.STATUS_ZOMBIE for each in alive)
    found, messages = run(*words)
    assert "Resumed" in messages and "20 of 20" not in messages
    assert len(found["takes"]) == len(list((tmp_path / "out").glob("[!.]*.bvh"))) == 20


@pytest.fixture
def dask():
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    quiet = {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False}}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, protocol="tcp://", **settings, **quiet
    ) as made:
        assert {each.laddr.ip for each in psutil.Process().net_connections()} == {"127.0.0.1"}
        yield made


def test_dask_gives_the_same_results(run, folder, dask, monkeypatch, tmp_path):
    for words in (("cluster",), ("search", SERVES[0]), ("align", SERVES[0], "--method=dtw")):
        monkeypatch.setenv("INSTEP_HOME", str(tmp_path / "here"))
        expected, _ = run(*words, folder)
        monkeypatch.setenv("INSTEP_HOME", str(tmp_path / "there"))
        before = dask.scheduler.n_tasks
        assert run(*words, folder, "--scheduler", dask.scheduler_address)[0] == expected
        assert dask.scheduler.n_tasks > before


def test_a_scheduler_without_workers_or_without_dask_is_explained(run, folder, dask, monkeypatch):
    monkeypatch.setattr("alignment.analysis.batch.dask_cluster.CONNECT_SECONDS", 1)
    dask.scale(0)
    while dask.scheduler.workers:
        time.sleep(0.01)
    words = "cluster", folder, "--scheduler", dask.scheduler_address
    assert "has no workers" in run(*words, status=2)[1]
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "distributed", None)
        assert "instep[dask]" in run(*words, status=2)[1]


def test_a_scheduler_that_does_not_answer_is_explained(run, folder, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("alignment.analysis.batch.dask_cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "No Dask scheduler" in run("cluster", folder, "--scheduler", address, status=2)[1]


@pytest.fixture
def signals(tmp_path):
    """A reference, and a folder with one take. Both have six frames."""
    (tmp_path / "signals").mkdir()
    for name in ("reference.csv", "signals/take.csv"):
        al.save(al.Clip.from_channels([0, 2, 1, 5, 3, 4]), tmp_path / name)
    return tmp_path / "reference.csv", tmp_path / "signals"


def test_align_solves_again_when_the_costs_have_changed(run, signals):
    costs = signals[1] / "costs.csv"
    words = "align", *signals, "--method", "dtw", "--costs", costs
    for cell, resumed in [(1, False), (None, True), (9, False)]:
        if cell:
            np.savetxt(costs, np.full((6, 6), cell), delimiter=",")
            expected = 6 * cell
        found, messages = run(*words)
        assert [row["cost"] for row in found["takes"]] == [expected] and not found["skipped"]
        assert ("Resumed" in messages) == resumed


@pytest.mark.parametrize(
    ("name", "output"),
    [("costs.csv", "costs.csv"), ("take.csv", "."), ("take.warp.csv", ".")],
)
def test_align_writes_nothing_over_the_costs(run, signals, tmp_path, name, output):
    (out := tmp_path / "out").mkdir()
    np.savetxt(costs := out / name, np.ones((6, 6)), delimiter=",")
    before = costs.read_bytes()
    flags = "--method", "dtw", "--costs", costs, "-o", out / output
    assert "is an input" in run("align", *signals, *flags, status=2)[1]
    assert costs.read_bytes() == before and list(out.iterdir()) == [costs]
