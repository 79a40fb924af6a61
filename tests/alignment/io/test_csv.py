"""CSV as it is written, and cost matrices as they are read."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.io.cost_matrix import given_costs
from alignment.io.csv import cell_text, inert_cell, write_csv


@pytest.mark.parametrize("text", ["=1+1", "+a", "-", "@x", "\t=1", "'=1", "''-", "it's", "'", ""])
def test_cells_are_no_formulas_and_read_back(text):
    assert not inert_cell(text).startswith(tuple("=+-@\t"))
    assert cell_text(inert_cell(text)) == text


@pytest.mark.parametrize("for_editing", [False, True])
@pytest.mark.parametrize("name", ["knee", "Knöchel"])
def test_only_a_table_for_editing_is_marked_and_only_if_it_must_be(name, for_editing, tmp_path):
    write_csv(tmp_path / "t.csv", [["file", name], [-1.5, None]], (), for_editing=for_editing)
    mark = "\ufeff" * (for_editing and name == "Knöchel")
    assert (tmp_path / "t.csv").read_bytes() == f"{mark}file,{name}\n-1.5,\n".encode()


def test_any_text_stays_in_its_cell(tmp_path):
    row = ["a\rb", "c\r\n", 'say "x", y', "=1+1"]
    write_csv(tmp_path / "t.csv", [row], ())
    with (tmp_path / "t.csv").open(newline="") as file:
        assert [list(map(cell_text, cells)) for cells in csv.reader(file)] == [row]


def test_a_program_finds_the_first_column_whatever_the_names(tmp_path):
    clip = replace(al.Clip.from_channels([1.0, 2.0], fps=10), channel_names=("Knöchel (°)",))
    al.save(clip, tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as file:
        assert [row["time (s)"] for row in csv.DictReader(file)] == ["0", "0.1"]


def costs(text, folder, shape=(2, 3)):
    (folder / "costs.csv").write_bytes(text.encode())
    return given_costs(str(folder / "costs.csv"), shape)


@pytest.mark.parametrize(
    "text",
    [
        "# from the lab\n1.5, inf, -3,\n4, 5, 6,\n,,,\n",
        "sep=|\n1.5|Inf|-3\n4|5|6",
        "1,5\tinf\t−3\n4\t5\t6",
        "1,5 inf -3\n4 5 6",
        '"1,5",inf,-3\n4,5,6',
        "1,500;inf;-3;\r\n4;5;6;\r\n",
    ],
)
def test_costs_as_people_save_them(text, tmp_path):
    assert costs(text, tmp_path).tolist() == [[1.5, np.inf, -3], [4, 5, 6]]


def test_a_wide_matrix_that_forbids_nearly_everything(tmp_path):
    matrix = np.where(np.eye(3, 400, 397), 1.0, np.inf)
    text = "\n".join(",".join(map(str, row)) for row in matrix.tolist())
    np.testing.assert_array_equal(costs(text, tmp_path, matrix.shape), matrix)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,c\n1,2,3\n4,5,6", "line 1 has 'a'"),
        ("1,2,3\n\n4,5", "line 3 has 2 values"),
        ("1,,3\n4,5,6", "line 1 has ''"),
        ("1,234\t2\t3\n4\t5\t6", "line 1 has '1,234'"),
        ("1,2\n3,4\n5,6", r"must be \(2, 3\), not \(3, 2\)"),
    ],
)
def test_unclear_costs_are_refused_with_their_place(text, message, tmp_path):
    with pytest.raises(al.InstepError, match=message):
        costs(text, tmp_path)
