import threading
import time

import pytest

import alignment as al
from tests.driving import wait_until
from viewer.model.jobs import JobKind, Jobs


@pytest.fixture
def jobs(application):
    made = Jobs()
    yield made
    assert made.close(patience=60)


def running(channel):
    return any(thread.name == channel for thread in threading.enumerate())


def until_cancelled(progress):
    while True:
        progress(0.5, "Waiting")
        time.sleep(0.001)


def failing(error):
    def work(progress):
        raise error

    return work


def test_work_runs_on_another_thread_and_ends_on_this_one(jobs):
    threads, here = [], threading.current_thread
    jobs.start("a", "", lambda _: here(), lambda worker: threads.extend([worker, here()]))
    wait_until(lambda: jobs.idle)
    assert threads[0] is not here() and threads[1] is here()


def test_only_the_newest_job_of_a_channel_delivers_and_others_go_on(jobs):
    go, ran, delivered = threading.Event(), [], []
    for number in range(4):
        jobs.start(
            "a", "", lambda _, n=number: go.wait() and (ran.append(n) or n), delivered.append
        )
        wait_until(lambda: running("a"))
    jobs.start("b", "", lambda _: "other", delivered.append)
    wait_until(lambda: delivered)
    go.set()
    wait_until(lambda: jobs.idle)
    assert (ran, delivered) == ([0, 3], ["other", 3])


def test_a_cancelled_job_stops_and_says_nothing(jobs):
    heard = []
    jobs.crashed.connect(heard.append)
    jobs.start("a", "Long", until_cancelled, heard.append, heard.append)
    wait_until(lambda: jobs.active()[0].stage == "Waiting")
    jobs.cancel("a")
    assert not jobs.busy("a")
    wait_until(lambda: jobs.idle)
    assert not heard


def test_bad_input_is_refused_and_a_bug_is_a_crash(jobs):
    failed, refused, crashed = [], [], []
    jobs.refused.connect(refused.append)
    jobs.crashed.connect(crashed.append)
    jobs.start("a", "", failing(al.InstepError("own")), pytest.fail, failed.append)
    jobs.start("b", "", failing(MemoryError()), pytest.fail)
    jobs.start("c", "", failing(KeyError("bug")), pytest.fail)
    wait_until(lambda: jobs.idle)
    assert failed == ["own"] and "not enough memory" in refused[0]
    assert "Traceback" in crashed[0] and "KeyError: 'bug'" in crashed[0]


def test_closing_waits_no_longer_than_told_and_starts_nothing_more(jobs):
    go = threading.Event()
    jobs.start("deaf", "", lambda _: go.wait(), pytest.fail)
    jobs.start("polite", "", until_cancelled, pytest.fail)
    wait_until(lambda: running("deaf"))
    assert not jobs.close(patience=0.01)
    go.set()
    jobs.start("late", "", until_cancelled, pytest.fail)
    assert not jobs.busy("late")


def test_other_work_cancels_reading_by_its_kind_and_not_its_name(document):
    ended = []
    for channel, kind in (("file", JobKind.READ), ("ready", JobKind.EXPORT)):
        document.jobs.start(channel, "", lambda _, name=channel: name, ended.append, kind=kind)
    document.reset(document.state)
    assert document.jobs.busy(JobKind.EXPORT) and not document.jobs.busy(JobKind.READ)
    wait_until(lambda: document.jobs.idle)
    assert ended == ["ready"]
