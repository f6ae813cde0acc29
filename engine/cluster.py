"""Runs tiles on the user's own Dask cluster. dask.distributed is optional, and imported only here."""

from __future__ import annotations

import importlib
from collections.abc import Generator, Iterable
from typing import Any

from .estimator import Predictor, Quantities, predict_tile
from .messages import KrigingError, Monitor, tr
from .sites import Sites
from .tiles import POLL_SECONDS, in_order, interruptibly, prepare_worker

_CONNECT_SECONDS = 3
_PATIENCE_SECONDS = 120  # for a cluster that has lost all its workers


class Cluster:
    def __init__(self, address: str, monitor: Monitor) -> None:
        try:
            self._distributed = importlib.import_module("dask.distributed")
        except ImportError as error:
            raise KrigingError(
                tr("A Dask scheduler needs dask.distributed in QGIS's Python. Install it, or leave the address empty.")
            ) from error
        if not __name__.startswith("kriging_toolbox."):
            raise KrigingError(
                tr("For Dask, the plugin's folder must be named kriging_toolbox. Install it from its ZIP.")
            )
        self._monitor = monitor
        try:
            self._client = interruptibly(
                lambda: self._distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False), monitor
            )
        except (OSError, ValueError, RuntimeError) as error:
            raise KrigingError(
                tr('No Dask scheduler answers at "{}" ({}). Start it, or leave the address empty.', address, error)
            ) from error

    def close(self) -> None:
        self._client.close(timeout=_CONNECT_SECONDS)

    def predict(
        self, predictor: Predictor, tiles: Iterable[Sites], wanted: frozenset[str]
    ) -> Generator[Quantities, None, None]:
        threads = sum(self._client.nthreads().values())
        if not threads:
            raise KrigingError(tr("The Dask scheduler has no workers. Start some, or leave the address empty."))
        self._monitor.info(tr("Tiles run on a Dask cluster with {} threads.", threads))
        # A task, not scattered data, so that the scheduler can make it again if the worker that holds it dies.
        shared = self._client.submit(next, iter([predictor]), pure=False)
        return in_order(
            lambda tile: self._client.submit(_on_worker, shared, tile, wanted, pure=False),
            tiles,
            2 * threads,
            self._await,
        )

    def _await(self, future: Any) -> Quantities:
        idle = 0.0
        while True:
            self._monitor.check()
            try:
                return dict(future.result(timeout=5 * POLL_SECONDS))
            except self._distributed.TimeoutError:
                idle = 0 if self._has_workers() else idle + 5 * POLL_SECONDS
                if idle > _PATIENCE_SECONDS:
                    raise KrigingError(tr("The Dask cluster has lost all its workers. Restart them.")) from None
            except KrigingError:
                raise
            except Exception as error:
                raise KrigingError(
                    tr(
                        "A tile failed on the Dask cluster ({!r}). Check that the cluster is running, and that each "
                        "worker has this version's kriging-toolbox wheel.",
                        error,
                    )
                ) from error

    def _has_workers(self) -> bool:
        return self._client.status == "running" and bool(self._client.scheduler_info()["workers"])


def _on_worker(predictor: Predictor, targets: Sites, wanted: frozenset[str]) -> Quantities:
    with prepare_worker():
        return predict_tile(predictor, targets, wanted)
