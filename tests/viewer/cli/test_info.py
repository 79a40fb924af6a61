import json

import numpy as np
import pytest

from tests.data import recording
from tests.projects import write_wave
from viewer.cli.main import main


def info(capsys, *words):
    assert main(["info", *map(str, words)]) == 0
    return capsys.readouterr().out


def test_json_has_the_counts(capsys, tmp_path):
    answer = json.loads(info(capsys, write_wave(tmp_path / "a.bvh", 12), "--json"))
    assert (answer["frames"], answer["fps"], answer["channels"]) == (12, 25, 0)
    assert answer["points"] == len(answer["point_names"]) == 21  # 16 joints and 5 ends


@pytest.mark.parametrize("file", ["cmu/02_01.amc", "cmu/02_01.bvh", "cmu/02_01.c3d"])
def test_a_real_take_in_words_and_as_json(file, capsys):
    answer = json.loads(info(capsys, recording(file), "--json"))
    assert answer["frames"] in (343, 344) and answer["fps"] == pytest.approx(120, abs=0.01)
    assert f"frames    {answer['frames']}" in info(capsys, recording(file))


def test_hints_gaps_and_names_that_a_terminal_would_obey(capsys, tmp_path):
    rows = "".join(f"{np.sin(i):.3f},{'' if i == 3 else np.cos(i)},7\n" for i in range(10))
    (table := tmp_path / "t.csv").write_text(f"\x1b[2Jhip,knee,ankle\n{rows}")
    text = info(capsys, table, "--fps", 50, "--columns", "0,knee")
    assert "50 Hz" in text and "5 % of the values" in text
    assert "hip, knee\n" in text and "\x1b" not in text
