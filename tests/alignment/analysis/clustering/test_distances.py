import numpy as np
import pytest
from dtaidistance import dtw_ndim

import alignment as al
from alignment._util.progress import silent
from alignment.analysis.batch.journal import Journal
from alignment.analysis.batch.workers import threads
from alignment.analysis.clustering import pairwise
from alignment.analysis.clustering.grouping import compare_takes
from alignment.core.options import FeatureOptions
from alignment.errors import Cancelled
from alignment.io.in_memory import as_clips


def walks(count, width=2, seed=0):
    random = np.random.default_rng(seed)
    return [random.normal(size=(random.integers(1, 130), width)).cumsum(0) for _ in range(count)]


@pytest.mark.parametrize(("width", "offset"), [(1, 0), (5, 1e6)])
def test_plain_arrays_get_the_textbook_cost_for_each_frame(width, offset):
    takes = [each + offset for each in walks(37, width)]
    lengths = [len(each) for each in takes]
    costs = al.cluster(takes, 2).distances * np.add.outer(lengths, lengths) / 2
    assert costs == pytest.approx(dtw_ndim.distance_matrix_fast(takes, parallel=False) ** 2)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Gives the distances, and how many pairs were computed for them."""
    pairs, block = [], pairwise._block

    def counted(measure, rows, columns, wanted, progress):
        pairs.append(wanted.sum())
        return block(measure, rows, columns, wanted, progress)

    def compare(takes, progress=silent, **options):
        pairs.clear()
        with threads() as workers:
            settings = "auto", FeatureOptions(**options), workers, Journal(tmp_path / "journal")
            return compare_takes(as_clips(takes), *settings, progress).distances, sum(pairs)

    monkeypatch.setattr(pairwise, "_block", counted)
    return compare


def test_an_interrupted_run_resumes_although_its_last_line_is_cut(run, tmp_path):
    def interrupt(done, stage):
        if done > 0.4:
            raise Cancelled

    takes = walks(80)
    with pytest.raises(Cancelled):
        run(takes, interrupt)
    journal = tmp_path / "journal"
    journal.write_bytes(journal.read_bytes()[:-40])
    found, pairs = run(takes)
    assert 0 < pairs < 80 * 79 / 2 - 500
    assert found == pytest.approx(al.cluster(takes, 1).distances)
    assert run(takes[::-1])[1] == 0


def test_only_what_changed_is_compared_again(run):
    takes = walks(20)
    run(takes)
    takes[3] = takes[3] + 1
    found, pairs = run(takes)
    assert pairs == 19
    assert found == pytest.approx(al.cluster(takes, 1).distances)
    assert run(takes, weights=(1, 2))[1] == 190


@pytest.mark.parametrize("junk", [b"\xff\x00", b"[1]", b'{"rows": 3}', b'{"rows": [[]]}'])
def test_a_damaged_journal_costs_only_time(run, tmp_path, junk):
    expected, _ = run(walks(5))
    header = (tmp_path / "journal").read_bytes().splitlines()[0]
    for text in (junk, header + b"\n" + junk):
        (tmp_path / "journal").write_bytes(text)
        assert run(walks(5))[0] == pytest.approx(expected)


def test_a_journal_that_cannot_be_written_says_so(tmp_path):
    (tmp_path / "file").touch()
    journal = Journal(tmp_path / "file" / "journal")
    journal.add({})
    assert "cannot be resumed" in journal.problem
