"""Splines and radial basis functions, as the kriging that they are (Myers, Overview)."""

from __future__ import annotations

from functools import partial

import numpy as np

from .. import blas
from ..covariance import Covariance
from ..drift import Drift, drift_columns
from ..kriging import Kriger, Setup
from ..lazy import scipy
from ..messages import KrigingError, Monitor, tr
from ..models.families import FAMILIES
from ..models.model import Model, Structure, rounded
from ..search import AUTOMATIC_POINTS, Search
from ..sites import Samples
from ..tiles import interruptibly

KERNELS = ("thinplate", "gc3", "gc5", "linear", "multiquadric", "inversemultiquadric", "gaussian")
_ALL_UP_TO = 4000  # samples. Well above kriging's, since seams show on so smooth a surface.
_MOST_TO_TUNE = 1200


def spline(samples: Samples, kernel: str, smoothing: float | None, scale: float | None, monitor: Monitor) -> Kriger:
    """`smoothing` is added to the diagonal of the kernel's matrix. None chooses it by generalised cross-validation."""
    family = FAMILIES[kernel]
    degree = max(family.order, 0)
    # A compact patch keeps the samples' density, which the best smoothing depends on.
    nearest = np.argsort(np.linalg.norm(samples.points - np.median(samples.points, axis=0), axis=1), kind="stable")
    patch = samples.take(nearest[:_MOST_TO_TUNE])
    drift = Drift(patch, degree)
    drift.require_determined(patch)
    if len(patch) <= drift.terms:
        raise KrigingError(
            tr("This spline needs more than {} samples. Add samples, or use another kernel.", drift.terms)
        )
    shapes: list[dict[str, float]] = [{}]
    if family.lengths:
        shapes = [
            {"scale": scale or rounded(samples.spacing * times)} for times in ((1,) if scale else (0.25, 0.5, 1, 2, 4))
        ]
    structures = [Structure(kernel, {str(family.amplitude): 1.0, **shape}) for shape in shapes]
    tuned = [interruptibly(partial(_tune, patch, each, degree, smoothing), monitor) for each in structures]
    best = int(np.argmin([error for error, _, _ in tuned]))
    _, chosen, variance = tuned[best]
    if smoothing is None:
        monitor.info(tr("Generalised cross-validation chose a smoothing of {:.6g}.", chosen))
    if family.lengths and not scale:
        monitor.info(tr("Cross-validation chose a kernel width of {:.6g}.", shapes[best]["scale"]))
    error = [Structure("error", {"sill": chosen})] if chosen else []
    search = Search(0) if len(samples) <= _ALL_UP_TO else Search(AUTOMATIC_POINTS)
    if search.max_points:
        monitor.info(tr("With so many samples, each estimate uses the nearest {}.", search.max_points))
    # The scaling changes no estimate. It makes the variance that of the equivalent kriging.
    return Kriger(samples, Model((structures[best], *error)).scaled(variance), Setup(degree, search), monitor)


def _tune(samples: Samples, structure: Structure, degree: int, smoothing: float | None) -> tuple[float, float, float]:
    """The leave-one-out error, the smoothing, and the likeliest factor of the kernel."""
    basis = scipy.linalg.null_space(drift_columns(samples, degree).T)
    matrix = Covariance(Model((structure,))).among(samples.sites)
    strengths, vectors = scipy.linalg.eigh(blas.product(basis, blas.product(matrix, basis), transposed=True))
    strengths, vectors = np.maximum(strengths, 1e-14 * strengths[-1]), blas.product(basis, vectors)
    parts = vectors.T @ (samples.values - samples.values.mean())
    if smoothing is None:
        tries = np.geomspace(strengths[0] / 100, strengths[-1] * 100, 400)[:, None]
        left = tries / (strengths + tries)
        smoothing = float(rounded(tries[np.argmin(((left * parts) ** 2).sum(axis=1) / left.sum(axis=1) ** 2), 0]))
    inverse = 1 / (strengths + smoothing)
    errors = vectors @ (parts * inverse) / np.maximum(vectors**2 @ inverse, 1e-300)
    return float(np.mean(errors**2)), smoothing, float(rounded(np.mean(parts**2 * inverse))) or 1e-60
