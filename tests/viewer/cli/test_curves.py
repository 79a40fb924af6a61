import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import alignment as al
from alignment.core.clip import Event
from tests.data import recording
from viewer.cli.main import main
from viewer.project.study import find_takes, read_conditions


@pytest.fixture
def study(tmp_path):
    """Two conditions of two walks of three strides. The stiff knee bends half as far."""
    for condition, height in (("stiff", 30), ("usual", 60)):
        (tmp_path / "study" / condition).mkdir(parents=True)
        for name, stride in (("a", 100), ("b", 120)):
            knee = height * np.sin(np.pi * np.arange(3 * stride + 1) / stride) ** 2
            clip = al.Clip.from_channels(knee, 100, ["=knee"])
            events = tuple(Event("LHS", stride * count) for count in range(4))
            al.save(replace(clip, events=events), tmp_path / "study" / condition / f"{name}.csv")
    rows = [f"{f}.csv,LHS,{s * n}" for f, s in (("a", 100), ("b", 120)) for n in range(4)]
    rows = [f"study/{condition}/{row}" for condition in ("stiff", "usual") for row in rows]
    (tmp_path / "events.csv").write_text("\n".join(["take,event,frame", *rows]))
    return tmp_path / "study"


def curves(study, *more):
    words = ["curves", study, "--events", study.parent / "events.csv", "--at", "Left Foot Strike"]
    return main([*map(str, [*words, "-o", study.parent / "out", *more])])


def test_subfolders_are_conditions(study):
    assert curves(study) == 0
    table = pd.read_csv(study.parent / "out" / "curves.csv")
    assert table.loc[:, "0":"100"].shape == (12, 101)
    assert table.groupby("condition")["50"].mean().to_dict() == pytest.approx(
        {"stiff": 30, "usual": 60}, abs=0.5
    )
    assert not any(name.startswith("=") for name in table["signal"])
    timing = pd.read_csv(study.parent / "out" / "timing.csv")
    assert timing["first_frame"].tolist()[:6] == [0, 100, 200, 0, 120, 240]
    assert set(timing["seconds"]) == {1.0, 1.2}
    means = pd.read_csv(study.parent / "out" / "mean.csv")
    assert means.query("statistic == 'n'")["50"].tolist() == [6, 6]


def test_estimated_events_cut_takes_too_and_results_pass_for_no_takes(study):
    table, takes = study.parent / "events.csv", find_takes([study])
    header, *rows = table.read_text().splitlines()
    rows.append("elsewhere.csv,LHS,5")
    table.write_text("\n".join([f"{header},origin", *(f"{row},estimated" for row in rows)]))
    assert curves(study, "--method", "linear") == 0
    assert len(pd.read_csv(study.parent / "out" / "timing.csv")) == 12
    for result in (study.parent / "out").iterdir():
        result.rename(study / result.name)
    (study / "events.csv").write_text('"take";"event";"frame";"seconds";"uncertainty";"origin"')
    assert find_takes([study]) == takes


def test_events_go_to_no_namesake_in_another_folder(study, capsys):
    (study.parent / "events.csv").write_text("take,event,frame\na.csv,LHS,0\na.csv,LHS,100")
    assert curves(study) == 2
    assert "a.csv may be stiff/a.csv" in capsys.readouterr().err


def test_a_condition_is_one_whatever_its_letter_case(tmp_path):
    table, takes = tmp_path / "groups.csv", [tmp_path / "a.c3d", tmp_path / "b.c3d"]
    table.write_text("take,condition\na,shod\nb,Shod\n")
    found, notes = read_conditions(table, takes)
    assert set(found.values()) == {"shod"} and notes == ["Took the condition Shod for shod."]


def test_conditions_from_a_table(study, capsys):
    table = study / "groups.csv"
    table.write_text("Take;Group\nstiff/a;young\nusual\\a.csv;young\nusual/b;old\n")
    assert curves(study, "--conditions", table, "--method", "linear") == 0
    counts = pd.read_csv(study.parent / "out" / "timing.csv")["condition"].value_counts()
    assert counts.to_dict() == {"young": 6, "old": 3}
    assert "no condition: stiff/b.csv" in capsys.readouterr().err
    table.write_text("take,condition\na,young\n")
    assert curves(study, "--conditions", table) == 2
    assert "groups.csv: line 2: a fits several takes" in capsys.readouterr().err


def test_cycles_are_listed_and_written_with_their_events(tmp_path, capsys):
    walk = recording("c3d/qualisys_gait.c3d")
    assert (
        main(["cycles", str(walk), "--at", "Right Foot Strike", "-o", str(tmp_path), "--json"]) == 0
    )
    (cycle,) = json.loads(capsys.readouterr().out)["cycles"]
    assert (cycle["first"], cycle["last"]) == (106, 302)
    stride = al.load(tmp_path / "qualisys_gait_cycle_1.c3d")
    np.testing.assert_allclose(stride.positions, al.load(walk).positions[106:303], atol=1e-5)
    assert [name for name, _ in stride.events] == ["RHS", "LTO", "LHS", "RTO", "RHS"]


def test_an_accent_matches_however_it_is_composed(tmp_path):
    table, take = tmp_path / "groups.csv", tmp_path / "mu\u0308ller.c3d"
    table.write_text("take,condition\nm\u00fcller,old\n", encoding="utf-8")
    assert read_conditions(table, [take]) == ({take: "old"}, [])
