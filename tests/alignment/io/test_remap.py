"""The warp as keys. scripts/check_blender.py runs the Blender script in Blender."""

import ast
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

import alignment as al
from alignment.editing.export import ExportOptions, save_remap
from alignment.io.remap.fit import fit_keys
from tests.made import wandering

NAME = 'a"""\'\n`system("x")` $y é'


def warps():
    random = np.random.default_rng(0)
    yield from (np.zeros(1), np.zeros(2), np.zeros(50), np.array([0, 0, 9, 9.0]))
    for _ in range(5):
        yield np.cumsum(random.choice([0, 0, 1, 3], 200)).astype(float)
        yield np.cumsum(
            np.exp(np.interp(np.arange(300), range(0, 330, 30), random.normal(size=11)))
        )


@pytest.mark.parametrize("tolerance", [0.05, 0.5, 3])
def test_keys_keep_the_tolerance_and_never_run_backwards(tolerance):
    for warp in warps():
        frames = np.arange(len(warp))
        lines = fit_keys(warp, tolerance, straight=True)
        assert np.abs(np.interp(frames, lines.frames, lines.values) - warp).max() <= tolerance
        if len(warp) > 1:
            curve = CubicHermiteSpline(*fit_keys(warp, tolerance))
            assert np.abs(curve(frames) - warp).max() <= tolerance + 1e-9
            assert curve(np.linspace(0, frames[-1], 3000), 1).min() > -1e-9


def test_a_smooth_warp_takes_few_keys():
    frames = np.arange(600.0)
    assert len(fit_keys(1.3 * frames, 0.01).frames) == 2
    assert len(fit_keys(frames + 40 * np.sin(frames / 60), 0.5).frames) <= 9


@pytest.fixture
def written(tmp_path):
    reference = replace(al.Clip.from_channels(wandering(101), fps=50), trim=(20, 81))
    clips = [reference, replace(al.Clip.from_channels(wandering(49), fps=24), name=NAME)]
    alignment = al.align(clips, "linear", keys=[(40, 30)])

    def write(ending):
        options = ExportOptions(range="trim", rate=25, tolerance=0.1)
        save_remap(clips, alignment, 1, tmp_path / f"keys{ending}", options)
        return (tmp_path / f"keys{ending}").read_text()

    return write


def assert_is_the_warp(curve):
    frames = np.arange(10, 41)
    assert np.abs(curve(frames) - np.interp(frames, [10, 20, 40], [0, 30, 48])).max() <= 0.1


def test_for_blender(written):
    lines = [line for line in ast.parse(written(".py")).body if isinstance(line, ast.Assign)]
    stated = {line.targets[0].id: ast.literal_eval(line.value) for line in lines}
    assert (stated["TAKE"], stated["FPS"], stated["TAKE_FPS"]) == (NAME, 25, 24)
    assert_is_the_warp(CubicHermiteSpline(*np.transpose(stated["KEYS"])))


def test_for_maya(written):
    script = written(".mel")
    assert '-name "instep_a_system_x_y__timeWarp"' in script and "system(" not in script
    keys = re.search(r"\$keys\[\] = \{(.*?)\}", script, re.DOTALL)[1].split(",")
    assert_is_the_warp(CubicHermiteSpline(*np.array(keys, float).reshape(-1, 3).T))


def test_for_after_effects(written):
    lines = written(".txt").splitlines()
    assert lines[:3] == ["Adobe After Effects 8.0 Keyframe Data", "", "\tUnits Per Second\t25"]
    assert lines[-1] == "End of Keyframe Data"
    frames, seconds = np.loadtxt(lines[lines.index("Time Remap") + 2 : -1]).T
    assert frames.tolist() == [10, 20, 40]
    assert_is_the_warp(lambda at: 24 * np.interp(at, frames, seconds))
