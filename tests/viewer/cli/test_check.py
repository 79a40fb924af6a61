import csv
import json
import shutil

import pytest

import alignment as al
from tests.driving import SERVES
from viewer.cli.main import main

SERVE = str(SERVES[0])
QUICK = ["--trials", "1", "--frames", "40"]


def test_json_agrees_with_the_library(capsys):
    flags = ["--method", "srvt", "--joints", "arms", "--keys", "--noise", "0.002", "--seed", "3"]
    assert main(["check", SERVE, "--json", *QUICK, *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    expected = al.check(
        al.load(SERVE), "srvt", 1, 40, 3, joints="arms", keys=True, noise=0.002, properties=True
    )
    assert (printed["error"], printed["properties"]) == (expected.error, expected.properties)
    assert printed["error"] < printed["unaligned_error"]


def test_a_given_warp_is_reported_in_per_cent(capsys):
    assert main(["check", SERVE, "--method", "linear", "--warp", "0,0.3,1"]) == 0
    assert capsys.readouterr().out.splitlines()[2].split()[:4] == ["linear", "no", "10.00", "%"]


def test_the_table_keeps_going_past_methods_that_refuse(tmp_path, capsys):
    signal, out = tmp_path / "=wave.csv", tmp_path / "table.csv"
    signal.write_text("time,wave\n" + "".join(f"{i / 50},{abs(i % 30 - 15)}\n" for i in range(60)))
    assert main(["check", str(signal), "--table", "-o", str(out), *QUICK]) == 0
    assert "which method sphere needs" in capsys.readouterr().err
    with out.open(newline="") as file:
        rows = {(row["method"], row["keys"]): row for row in csv.DictReader(file)}
    assert len(rows) == 14
    assert (rows["sphere", "no"]["error"], rows["sphere", "no"]["clip"]) == ("", "'=wave")
    assert float(rows["dtw", "yes"]["error"]) < float(rows["linear", "no"]["error"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--trials", "0"], "trials"),
        (["--frames", "many"], "frames"),
        (["--warp", "0,0.7,0.2,1"], "always rise"),
        (["--method", "gram", "--combine", "mean"], "no option combine"),
        (["--method", "srvt", "--joints", "tail"], "no joint"),
        (["-o", "table.xlsx"], "ending in .csv"),
        (["-o", "serve.bvh"], "is an input"),
    ],
)
def test_bad_input_exits_with_one_message(flags, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SERVE, "serve.bvh")
    assert main(["check", "serve.bvh", *flags]) == 2
    out, err = capsys.readouterr()
    assert message in err.splitlines()[-1] and not out


def test_the_table_is_not_written_over_the_costs(tmp_path, capsys):
    (costs := tmp_path / "costs.csv").write_text(matrix := ("1," * 39 + "1\n") * 40)
    flags = ["--method", "dtw", "--costs", str(costs), "-o", str(costs)]
    assert main(["check", SERVE, *QUICK, *flags]) == 2
    assert "is an input" in capsys.readouterr().err and costs.read_text() == matrix
