import ast
from collections import Counter
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]


def test_no_class_name_stands_twice():
    files = [file for top in ("alignment", "viewer") for file in (CHECKOUT / top).rglob("*.py")]
    nodes = (node for file in files for node in ast.parse(file.read_bytes()).body)
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert len(counts) > 100
    assert [name for name, count in counts.items() if count > 1] == []
