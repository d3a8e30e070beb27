"""The worker pool gives the same outcomes wherever the jobs run."""

import itertools
import math
import multiprocessing
import os
import sys
import time

import pytest

from hil.inputs.errors import InputError
from hil.simulation.workers import in_order, spread

FACTORIALS = [1, 1, 2, 6, 24, 120, 720, 5040]


@pytest.mark.parametrize("workers", [1, 3])
def test_outcomes_come_in_the_order_of_their_jobs(workers):
    assert in_order(math.factorial, range(8), workers) == FACTORIALS


def test_a_dask_cluster_gives_the_same_outcomes():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=2, scheduler_kwargs={"dashboard": False}, **options) as cluster:
        assert in_order(math.factorial, range(8), scheduler=cluster.scheduler_address) == FACTORIALS


def test_the_exception_of_a_job_reaches_the_caller():
    with pytest.raises(ValueError, match="negative"):
        in_order(math.factorial, [3, -1], 2)


def test_abandoning_endless_jobs_ends_the_busy_workers():
    before = set(multiprocessing.active_children())
    outcomes = spread(time.sleep, itertools.chain([0], itertools.repeat(3600)), 2)
    assert next(outcomes) == (0, None)
    outcomes.close()
    assert set(multiprocessing.active_children()) <= before


def test_a_worker_that_dies_gives_a_message():
    with pytest.raises(InputError, match="worker process died"):
        in_order(os._exit, [1], 2)


def test_a_cluster_without_dask_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "\.\[cluster\]"'):
        in_order(abs, [1], scheduler="tcp://127.0.0.1:1")


@pytest.mark.parametrize(("workers", "scheduler"), [(0, None), (2, "tcp://127.0.0.1:1")])
def test_an_impossible_choice_of_workers_is_refused(workers, scheduler):
    with pytest.raises(InputError, match="--workers"):
        in_order(abs, [1], workers, scheduler)
