"""instep align --loop and --keep-flight, and loops in projects."""

import json
from pathlib import Path

import numpy as np
import pytest

import alignment as al
from tests.cycles import cycle, jumper, uneven_phases, walker
from viewer.cli.main import main

PHASES = uneven_phases(200, 3.3, start=0.62)


@pytest.fixture
def align(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    al.save(walker(PHASES), "walk.bvh")
    al.save(cycle(), "cycle.bvh")

    def run(words, status=0):
        code, told = main(["align", *words.split()]), capsys.readouterr()
        assert code == status, told.err
        return told

    return run


@pytest.mark.parametrize("ending", ["bvh", "glb", "fbx"])
def test_a_cycle_walks_for_as_long_as_the_reference(align, ending):
    align(f"walk.bvh cycle.bvh --loop cycle -o out.{ending}")
    walk, out = al.load("walk.bvh"), al.load(f"out.{ending}")
    hand = [clip.positions[:, clip.point_names.index("RightHand")] for clip in (walk, out)]
    assert np.abs(hand[0] - hand[1]).max() < 0.02


def test_keys_give_phases_in_any_order(align):
    truth = np.rint(50 * PHASES[[10, 90]]).astype(int)
    assert truth[0] % 50 > truth[1] % 50
    keys = f"--key 10:{truth[0] % 50} --key 90:{truth[1] % 50}"
    path = np.array(json.loads(align(f"walk.bvh cycle.bvh --loop 1 {keys} --json").out)["path"])
    assert np.interp([10, 90], *path.T) == pytest.approx(truth)


@pytest.mark.parametrize("flags", ["--loop 1", "--loop 0 --loop 1"])
def test_a_loop_retimed_to_a_loop_loops(align, flags):
    al.save(walker(uneven_phases(71, 1, start=0.8)), "other.bvh")
    assert "periodic" in align(f"other.bvh cycle.bvh {flags} -o out.bvh").err
    out = al.load("out.bvh")
    assert out.n_frames == 71 and out.find_seam().jump < 1e-5 and out.find_seam().period == 70


def test_a_project_keeps_its_loop_and_its_result(align):
    align("walk.bvh cycle.bvh --loop 1 --mirror 1 --mirror 0 -o a.instep -o a.bvh")
    assert json.loads(Path("a.instep").read_text())["clips"][1]["loop"] == {
        "cycles": 5,
        "trim": None,
    }
    assert "saved result" in align("a.instep -o b.bvh").err
    assert Path("a.bvh").read_bytes() == Path("b.bvh").read_bytes()


def test_what_cannot_be_done_is_said(align):
    assert "--loop: the alignment" in align("walk.bvh cycle.bvh --loop run", 2).err
    assert "cannot repeat" in align("walk.bvh cycle.bvh --loop 1 -o keys.py", 2).err
    assert "ends do not meet" in align("cycle.bvh walk.bvh --loop 1").err


def test_a_floaty_flight_is_pointed_out_and_can_be_kept(align):
    al.save(jumper(0.7), "high.bvh")
    al.save(jumper(0.4), "low.bvh")
    told = align("high.bvh low.bvh").err
    assert "looks floaty" in told and "--keep-flight" in told
    assert "floaty" not in align("high.bvh low.bvh --keep-flight").err
