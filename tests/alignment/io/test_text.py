import pytest

from alignment.io import text


@pytest.mark.parametrize("whole", ["", "\n", "a", "ab\n\n\ncdefgh\ni\njk", "abc\nde\n\n"])
def test_lines_are_the_same_however_the_text_is_cut_into_pieces(whole, monkeypatch):
    for size in range(5):
        monkeypatch.setattr(text, "_SPLIT_AT_ONCE", size)
        for start in range(len(whole) + 1):
            assert list(text.split_lines(whole, start)) == whole[start:].split("\n")
