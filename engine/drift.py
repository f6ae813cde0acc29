"""The columns F of the kriging system: for each variable, monomials and then covariates."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from .messages import KrigingError, tr
from .sites import Samples, Sites

NO_DRIFT = -1  # simple kriging: the mean is known


def monomials(degree: int, dimensions: int) -> list[tuple[int, ...]]:
    """Exponents by rising degree. Three dimensions mean the globe, where z squared follows from the others."""
    every = itertools.product(range(degree + 1), repeat=dimensions)
    kept = [powers for powers in every if sum(powers) <= degree and sum(powers[2:]) <= 1]
    return sorted(kept, key=lambda powers: (sum(powers), [-power for power in powers]))


@dataclass(frozen=True)
class Origin:
    """Where coordinates and covariates are measured from. Raw map coordinates would ruin the conditioning."""

    point: np.ndarray  # (..., 1, d)
    length: Any  # (..., 1, 1)
    covariates: Any  # (..., 1, c)

    @staticmethod
    def among(sites: Sites) -> Origin:
        centre = sites.points.mean(axis=-2, keepdims=True)
        length = np.abs(sites.points - centre).max(axis=(-2, -1), keepdims=True)
        # A sample's own covariates, not their mean, so that one that is constant here gives exact zeros.
        covariates = 0 if sites.covariates is None else sites.covariates[..., :1, :]
        return Origin(centre, np.where(length > 0, length, 1.0), covariates)


class Drift:
    def __init__(self, samples: Samples, degree: int, combination: Any = None) -> None:
        self.degree = degree
        self.powers = monomials(degree, samples.points.shape[1])
        covariates = samples.sites.covariates
        spread = np.zeros(0) if covariates is None else covariates.std(axis=0)
        self.covariate_spread = np.where(spread > 0, spread, 1.0)
        self.terms = len(self.powers) + len(spread)  # for each variable
        self.variables = samples.variables
        self.combination = np.eye(self.variables)[0] if combination is None else np.asarray(combination, float)

    def columns(self, sites: Sites, origin: Origin, up_to: int | None = None) -> np.ndarray:
        """(..., n, variables * terms), or only the monomials up to a degree."""
        if self.degree <= 0:
            terms = np.ones((*sites.points.shape[:-1], len(self.powers))) * (
                sites.support.weights.sum(axis=-1)[..., None] if sites.support else 1
            )
        elif sites.support:
            nodes = (sites.nodes - origin.point[..., None, :]) / origin.length[..., None]
            terms = np.einsum("...qp,...q->...p", self._polynomial(nodes), sites.weights)
        else:
            terms = self._polynomial((sites.points - origin.point) / origin.length)
        if up_to is not None:
            terms = terms[..., : len(self.up_to(up_to)) // self.variables]
        elif sites.covariates is not None:
            terms = np.concatenate([terms, (sites.covariates - origin.covariates) / self.covariate_spread], axis=-1)
        share = self.combination if sites.variable is None else np.eye(self.variables)[sites.variable]
        return (share[..., :, None] * terms[..., None, :]).reshape(*terms.shape[:-1], self.variables * terms.shape[-1])

    def _polynomial(self, points: np.ndarray) -> np.ndarray:
        terms = np.ones((len(self.powers), *points.shape[:-1]))
        for term, powers in zip(terms, self.powers):
            for axis, power in enumerate(powers):
                for _ in range(power):
                    term *= points[..., axis]
        return np.moveaxis(terms, 0, -1)

    def up_to(self, degree: int) -> np.ndarray:
        """The indices of the monomial columns of at most this degree."""
        count = sum(sum(powers) <= degree for powers in self.powers)
        return (np.arange(self.variables)[:, None] * self.terms + np.arange(count)).ravel()

    def require_determined(self, samples: Samples) -> None:
        for variable, name in enumerate(samples.names):
            sites = samples.sites.take(samples.variable == variable)
            if len(sites) < max(self.terms, 1):
                raise KrigingError(
                    tr(
                        'The drift has {} terms, but "{}" has only {} samples. Use a lower drift or more samples.',
                        self.terms,
                        name,
                        len(sites),
                    )
                )
            own = self.columns(sites, Origin.among(sites))[:, variable * self.terms : (variable + 1) * self.terms]
            if not _independent(own[:, : len(self.powers)]):
                raise KrigingError(
                    tr(
                        'The samples of "{}" cannot determine this drift: they lie along a line or a simple curve. '
                        "Use a lower drift.",
                        name,
                    )
                )
            if not _independent(own):
                raise KrigingError(
                    tr(
                        "A covariate is constant at the samples, or repeats another covariate or the polynomial "
                        "drift, so the drift cannot be determined. Remove that covariate."
                    )
                )


def _independent(columns: np.ndarray) -> bool:
    if columns.shape[1] < 2:
        return True
    singular = np.linalg.svd(columns, compute_uv=False)
    return bool(singular[-1] > 2e-5 * singular[0])  # in step with the pivot test in system.py


def drift_columns(samples: Samples, degree: int) -> np.ndarray:
    return Drift(samples, degree).columns(samples.sites, Origin.among(samples.sites))


def residuals(samples: Samples, degree: int) -> np.ndarray:
    """The values less each variable's least-squares drift (Kitanidis, eq. 20)."""
    Drift(samples, degree).require_determined(samples)
    left = np.empty(len(samples))
    for variable in range(samples.variables):
        own = samples.only(variable)
        columns, centred = drift_columns(own, degree), own.values - np.median(own.values)
        left[samples.variable == variable] = centred - columns @ np.linalg.lstsq(columns, centred, rcond=None)[0]
    return left
