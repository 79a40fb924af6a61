import os
import subprocess
import sys

PROGRAM = """
from alignment._util.jit import kernel

@kernel()
def twice(x):
    return 2 * x

print(twice(21), sum(twice.stats.cache_hits.values()))
"""


def run(script, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    return subprocess.check_output([sys.executable, script], env=environment, text=True).split()


def test_a_damaged_cache_is_made_anew(tmp_path):
    (script := tmp_path / "program.py").write_text(PROGRAM)
    assert run(script, tmp_path) == ["42", "0"]
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert run(script, tmp_path) == ["42", "0"]
    assert run(script, tmp_path) == ["42", "1"]


def test_a_change_to_a_called_kernel_is_noticed(tmp_path):
    (script := tmp_path / "program.py").write_text(
        "from called import factor" + PROGRAM.replace("2 * x", "factor() * x")
    )
    for factor in (2, 10):
        called = f"from alignment._util.jit import kernel\n@kernel()\ndef factor(): return {factor}"
        (tmp_path / "called.py").write_text(called)
        assert run(script, tmp_path) == [str(21 * factor), "0"]


def test_kernels_run_where_no_cache_can_be_written():
    # Code without a file has no place for a cache, which numba reports as it does a read-only one.
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True)
    assert printed.split() == ["42", "0"]


def test_the_cache_can_be_asked_without_compiling(tmp_path):
    asking = """
from alignment._util.jit import NotCompiled, cached_only, is_compiled
print(is_compiled(twice))
try:
    with cached_only():
        twice(1)
except NotCompiled:
    print("refused")
"""
    (script := tmp_path / "program.py").write_text(PROGRAM.replace("print(", asking + "print("))
    assert run(script, tmp_path) == ["False", "refused", "42", "0"]
    assert run(script, tmp_path) == ["True", "42", "1"]
