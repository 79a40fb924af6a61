import csv
import gc
import json
import shutil
import weakref

import pytest

import alignment as al
from alignment._util.progress import silent
from alignment.analysis.batch.folders import TakeReading
from alignment.analysis.batch.workers import threads
from alignment.analysis.transfer.folder import EventMark, Origin
from tests.bodies import serve
from tests.data import recording
from tests.labelled import study, walk
from viewer.cli import batches
from viewer.cli.main import main
from viewer.project.events_csv import read_marks
from viewer.project.labelling import open_labelling
from viewer.project.review_log import NAME, ReviewLog


@pytest.fixture
def truth(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(batches, "processes", threads)
    return study(tmp_path, 4)[2]


@pytest.fixture
def label(capsys):
    def run(words="takes --keys keys.csv"):
        assert main(["label", *words.split(), "--json"]) == 0, capsys.readouterr().err
        out, run.notes = capsys.readouterr()
        return json.loads(out)["events"]

    return run


def test_the_table_says_where_each_event_is_and_where_it_came_from(tmp_path):
    folder, keys, truth = study(tmp_path, 3)
    assert main(["label", str(folder), "--keys", str(keys), "-o", str(tmp_path / "e.csv")]) == 0
    rows = list(csv.DictReader((tmp_path / "e.csv").read_text().splitlines()))
    assert list(rows[0]) == ["take", "event", "frame", "seconds", "uncertainty", "origin"]
    assert [row["origin"] for row in rows] == ["placed"] * 6 + ["estimated"] * 3
    for row in rows:
        assert abs(int(row["frame"]) - truth[row["take"]][row["event"]]) <= 1
        assert float(row["seconds"]) == pytest.approx(int(row["frame"]) / 50)
        assert (float(row["uncertainty"]) > 0) == (row["origin"] == "estimated")
    assert {path.suffix for path in folder.iterdir()} == {".npz"}


def test_a_second_run_does_only_what_has_changed(truth, label, tmp_path):
    first = label("takes --keys keys.csv -o takes/events.csv")
    assert label() == first and "Resumed: 4 of 4" in label.notes and "Skipped" not in label.notes
    shutil.copy(tmp_path / "takes/t2.npz", tmp_path / "takes/t3.npz")
    (tmp_path / "takes/bad.bvh").write_text("no motion")
    frames = [row["frame"] for row in label()]
    assert frames[9:] == frames[6:9]
    assert "Resumed: 3 of 4" in label.notes and "bad.bvh" in label.notes
    assert label("takes --keys takes/events.csv")[:9] == first[:9]


def test_votes_are_cast_anew_when_an_examples_skeleton_changes(truth, label, tmp_path):
    (runs := tmp_path / "runs").mkdir()
    for name in ("09_01.amc", "09.asf"):
        shutil.copyfile(recording(f"cmu/{name}"), runs / name)
    al.save(al.load(runs / "09_01.amc"), runs / "other.bvh")
    (tmp_path / "runs.csv").write_text("take,event,frame\n09_01,step,60")
    label("runs --keys runs.csv")
    assert label("runs --keys runs.csv") and "Resumed: 2 of 2" in label.notes
    with (runs / "09.asf").open("a") as skeleton:
        skeleton.write("\n")
    assert label("runs --keys runs.csv") and "Resumed" not in label.notes


def test_a_recurring_event_is_filled_in_around_its_labels(label, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(batches, "processes", threads)
    (tmp_path / "takes").mkdir()
    (a, first), (b, second) = walk(0, 4), walk(1, 7)
    al.save(a, "takes/a.npz")
    al.save(b, "takes/b.npz")
    (tmp_path / "keys.csv").write_text(f"take,event,frame\na,strike,{first[1]}\n")
    assert len(label()) == 2
    rows = label("takes --keys keys.csv --every strike")
    assert [row["frame"] for row in rows] == pytest.approx(first + second, abs=2)
    assert [index for index, row in enumerate(rows) if row["origin"] == "placed"] == [1]


def test_a_correction_becomes_an_example_and_outlasts_a_move(truth, label, tmp_path):
    before = label()
    folder = (tmp_path / "takes").resolve()
    shutil.copy(folder / "t2.npz", folder / "twin.npz")
    ReviewLog(folder).decide(EventMark(folder / "t2.npz", "reach", before[6]["frame"] + 4))
    ReviewLog(folder).decide(EventMark(folder / "t3.npz", "drop", None, Origin.ACCEPTED))
    with (folder / NAME).open("a") as log:
        log.write('\n{"decide": {"take": "t3.n')
    ReviewLog(folder).decide(EventMark(folder / "t3.npz", "shake", 70, Origin.ACCEPTED))
    folder.rename(tmp_path / "moved")
    rows = {(row["take"], row["event"]): row for row in label("moved --keys keys.csv")}
    assert rows["t2.npz", "reach"]["origin"] == "placed"
    assert rows["twin.npz", "reach"]["frame"] > before[6]["frame"]
    assert [rows["t3.npz", name]["frame"] for name in ("shake", "drop")] == [70, None]
    assert "1 of its lines cannot be read" in label.notes


def test_no_take_stays_in_memory(tmp_path, monkeypatch):
    folder, keys, _ = study(tmp_path, 6)
    read, seen = TakeReading.read, []

    def watched(*arguments):
        seen.append(weakref.ref(clip := read(*arguments)))
        return clip

    monkeypatch.setattr(TakeReading, "read", watched)
    labels = open_labelling(folder, keys, {}, silent).labels
    with threads() as workers:
        labels.update(workers, silent)
    gc.collect()
    assert len(list(labels.table())) == 18
    assert {clip.name for ref in seen if (clip := ref())} == {"t0.npz", "t1.npz"}


def test_events_go_into_copies_of_c3d_files(label, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(batches, "processes", threads)
    (tmp_path / "takes").mkdir()
    for number in (1, 2):
        al.save(serve(number), f"takes/s{number}.c3d")
    originals = [path.read_bytes() for path in sorted((tmp_path / "takes").iterdir())]
    (tmp_path / "keys.csv").write_text("take,impact\ns1,199\n")
    rows = label("takes --keys keys.csv --c3d copies")
    for row in rows:
        ((name, frame),) = al.load(tmp_path / "copies" / row["take"]).events
        assert name == "impact" and frame == pytest.approx(row["frame"], abs=0.01)
    assert len(rows) == 2 and abs(rows[1]["frame"] - 147) <= 3
    assert originals == [path.read_bytes() for path in sorted((tmp_path / "takes").iterdir())]
    assert main(["label", "takes", "--keys", "keys.csv", "--c3d", "takes"]) == 2
    (tmp_path / "copies/s2.c3d").unlink()
    (tmp_path / "keys.csv").write_text("take,impact\ns1,201\n")
    label("copies --keys keys.csv --c3d again")
    assert [round(event.frame) for event in al.load("again/s1.c3d").events] == [201]


@pytest.mark.parametrize(
    "table",
    [
        "take,event,frame\nt0,top,12\nt1.npz,Top,30\nt1,end,\n",
        "Study 4\nFile;Event;Frame\nT0;top;12,0\ntakes/t1.npz;top;30.0\n",
        "take,top,end,remark\nt0,12,,good\nt1,30,NA\nt2,,\n",
        "name,t0,t1,enabled\ntop,12,30,yes\nend,50,60,no\n",
        "take,event,frame,origin\nt0,top,12,placed\nt1,top,30,\nt2,top,9,estimated\n",
    ],
)
def test_each_shape_of_table_gives_the_same_labels(table, tmp_path):
    (tmp_path / "takes").mkdir()
    files = [tmp_path / "takes" / f"t{number}.npz" for number in range(3)]
    for file in files:
        file.touch()
    (tmp_path / "k.csv").write_text(table)
    marks, _ = read_marks(tmp_path / "k.csv", files)
    assert marks == [EventMark(files[0], "top", 12), EventMark(files[1], "top", 30)]


@pytest.mark.parametrize(
    ("table", "words", "message"),
    [
        ("take,event,frame\nt9,top,3", "", "line 2: there is no take 't9'"),
        ("take,event,frame\nt0,top,-3", "", "line 2, column frame"),
        ("take,event,frame\nt0,top,3000", "", "top is at frame 3000"),
        ("take,event,frame\nt0,,3", "", "line 2 has no event"),
        ("take,event,seconds\nt0,top,3", "", "needs take, event and frame"),
        ("take,event,frame\n", "", "Label at least one take"),
        ("1,2,3", "", "has no header"),
        ("take,top\nt0,3", "-o keys.csv", "is an input"),
        ("take,top\nt0,3", "-o no/e.csv", "cannot be written"),
        ("take,top\nt0,3", "--every end", "no event 'end'"),
        ("take,top\nt0,3", "--c3d out", "holds no C3D files"),
    ],
)
def test_bad_input_gets_one_message(table, words, message, truth, tmp_path, capsys):
    (tmp_path / "keys.csv").write_text(table)
    assert main(["label", "takes", "--keys", "keys.csv", *words.split()]) == 2
    out, err = capsys.readouterr()
    assert not out and message in err and err.count("\n") == 1
