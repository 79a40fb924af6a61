import csv

import pytest

import alignment as al
from tests.projects import state_of, waves
from viewer.model import edits
from viewer.model.state import Keyframe
from viewer.project.keys_csv import read_keys, write_keys


@pytest.fixture
def read(tmp_path):
    state = state_of(waves(tmp_path))

    def read_text(text, encoding="utf-8"):
        (tmp_path / "keys.csv").write_bytes(text.encode(encoding))
        return read_keys(tmp_path / "keys.csv", state)

    return read_text


@pytest.mark.parametrize("clip_names", [("a", "b", "c"), ("name", "=Tolerance", "x;y"), "aAé"])
def test_keys_come_back_and_no_cell_is_a_formula(clip_names, tmp_path):
    keys = [
        Keyframe((1, 2, 3), '=HYPERLINK("x")', 4, straight=True),
        Keyframe((5, None, 7), "zwölf, 'dreizehn';\nvierzehn", locked=True),
        Keyframe((None, 30, 40), "-1", enabled=False),
    ]
    state = state_of(waves(tmp_path, 3), *keys)
    for index, name in enumerate(clip_names):
        state = edits.put_take(state, index, state.takes[index].with_clip(name=name))
    write_keys(state, tmp_path / "keys.csv")
    assert read_keys(tmp_path / "keys.csv", state) == (keys, [])
    with (tmp_path / "keys.csv").open(encoding="utf-8-sig", newline="") as file:
        assert not any(cell[:1] in ("=", "-") for row in csv.reader(file) for cell in row)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "name,a,b\ncafé,10,20",
        "sep=;\r\nName;A;B;\r\n;;;\r\ncafé;10,0;20,00;\r\n\r\n",
        "My keys, day 2\n\nb\ta\tNAME\tEnabled\n 20 \t10.0\tcafé\tTRUE\n",
        '"name", "a", "b", "tolerance"\r"café", "10", "20"\r',
    ],
)
def test_tables_as_people_save_them(text, encoding, read):
    keys, notes = read(text, encoding)
    assert keys == [Keyframe((10, 20), "café")] and len(notes) == (encoding == "cp1252")


def test_gaps_as_r_and_pandas_write_them(read):
    assert read("name,a,b\nNA,NA,2\n,3.0,NaN")[0] == [
        Keyframe((None, 2), "NA"),
        Keyframe((3, None)),
    ]


def test_other_columns_are_told(read):
    assert read("a,b,remark\n1,2,good") == ([Keyframe((1, 2))], ["Left out the columns remark."])
    keys, notes = read("name,first,second\nhit,1,2")
    assert keys == [Keyframe((1, 2), "hit")]
    assert notes == ["Took first, second for a, b, in that order."]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("10,20\n12,25", "has no header. Start it with the row: name,a,b"),
        ("name,a,b\n", "has no keys"),
        ("name,a,c\nx,1,2", "after the open clips: a, b"),
        ("a,a,b\n1,2,3", "column a twice"),
        ("a,b\n1,2\n3,4.5", "line 3, column b: write whole frames"),
        ("a;b\n1.000;2", "line 2, column a"),
        ("a,b\n-1,2", "line 2, column a"),
        ("a,b\n1,200,5", "line 2 has more cells"),
        ("name,a,b\nx,,", "line 2 has no frame"),
        ("a,b,locked\n1,2,perhaps", "column locked: write yes or no"),
        pytest.param('a,b\n"' + "x" * 200_000, "field larger", id="open quote"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(text, message, read):
    with pytest.raises(al.InstepError, match=rf"keys\.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("name", "encoding", "page"),
    [
        ("замах", "cp1251", "Cyrillic"),
        ("Stoß", "cp1252", "Western"),
        ("インパクト", "cp932", "Japanese"),
    ],
)
def test_the_code_page_that_was_used_is_the_one_told(name, encoding, page, read):
    assert read(f"name,a,b\n{name},1,2", encoding) == (
        [Keyframe((1, 2), name)],
        [f"It is not UTF-8, so names were read in the {page} code page."],
    )


def test_frames_as_numpy_writes_them(read):
    assert read("a,b\n1.000000000000000000e+01,2.5E+01")[0] == [Keyframe((10, 25))]
    with pytest.raises(al.InstepError, match="write whole frames"):
        read("a,b\n1.05e+01,20")


def test_a_row_of_totals_is_pointed_out(read):
    table = "name,a,b\nx,1,2\ny,3,5\nz,7,8\n"
    assert "is the sum" in read(table + "Total,11,15")[1][0]
    assert read(table + "end,11,16")[1] == []
