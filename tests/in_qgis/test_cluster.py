"""Tiles on a Dask cluster of our own, on loopback."""

import socket

import numpy as np
import pytest
from dask.distributed import Client, LocalCluster
from workbench import CLAY, Run, link_checkout, raster, refusal, run

JOB = {**CLAY, "MAX_POINTS": 16, "PIXEL_SIZE": 1.5, "OUTPUT": ".tif", "OUTPUT_VARIANCE": ".tif"}


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    link_checkout(tmp_path / "plugins")
    monkeypatch.syspath_prepend(tmp_path / "plugins")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as local, Client(local) as client:
        yield client


@pytest.mark.parametrize("a_worker_dies", [False, True])
def test_the_rasters_are_the_same(cluster, a_worker_dies):
    feedback, killed = Run(), []

    def kill_one(percent):
        if a_worker_dies and percent > 45 and not killed:
            killed.append(next(iter(cluster.cluster.workers.values())).process.process)
            killed[0]._process.kill()

    feedback.progressChanged.connect(kill_one)
    got, want = (
        run("ordinarykriging", feedback, **JOB, SCHEDULER=cluster.scheduler.address),
        run("ordinarykriging", **JOB),
    )
    assert "Dask cluster" in got.log
    assert bool(killed) == a_worker_dies
    for name in ("OUTPUT", "OUTPUT_VARIANCE"):
        np.testing.assert_array_equal(raster(got[name]), raster(want[name]))


def test_a_scheduler_that_is_not_there():
    with socket.socket() as ours:  # bound but not listening, so the port is ours and closed
        ours.bind(("127.0.0.1", 0))
        message = refusal("ordinarykriging", **JOB, SCHEDULER=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert "No Dask scheduler answers" in message
