"""Sums over all pairs of points within a distance, block by block on all cores."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Callable

import numpy as np

from .covariance import squared_distances
from .messages import Monitor
from .sites import build_tree, canonical_order, compact_order
from .tiles import chunks, on_threads

_BLOCK = 256

# From two blocks of points and their distances: arrays of class numbers, one for each way of classing the pairs.
# A pair that belongs to no class gets the number of classes.
Classifier = Callable[[np.ndarray, np.ndarray, np.ndarray], Iterable[np.ndarray]]


@dataclass(frozen=True)
class Cloud:
    points: np.ndarray  # (n, d)
    values: np.ndarray  # (columns, n)

    def take(self, index: np.ndarray | slice) -> Cloud:
        return Cloud(self.points[index], self.values[:, index])

    def thinned(self, share: float) -> Cloud:
        """A seeded random share of the points."""
        if share >= 1:
            return self
        order = np.random.default_rng(0).permutation(canonical_order(self.points))
        return self.take(order[: max(int(share * len(order)), min(len(order), 1000))])


@dataclass(frozen=True)
class Pairing:
    classify: Classifier
    ways: int
    classes: int
    reach: float
    robust: bool  # sum the square roots of the differences, not their squares


def estimated_pairs(a: Cloud, b: Cloud | None, reaches: np.ndarray) -> np.ndarray:
    left = a.points[:: len(a.points) // 3000 + 1]
    others = a.points if b is None else b.points
    right = others[1 :: len(others) // 3000 + 1]
    counts = build_tree(left).count_neighbors(build_tree(right), reaches)
    return counts * (len(a.points) / len(left)) * (len(others) / max(len(right), 1)) / (2 if b is None else 1)


def sum_pairs(a: Cloud, b: Cloud | None, pairing: Pairing, monitor: Monitor) -> np.ndarray:
    """(ways, 2 + columns, classes): the count, the summed distance, and each column's summed differences.

    The pairs are those within `a`, each once, or else those between `a` and `b`.
    """
    left = _blocks(a)
    right = left if b is None else _blocks(b)
    lows, highs = (np.array([extreme(block.points, axis=0) for block in right]) for extreme in (np.min, np.max))

    def row(position: int) -> np.ndarray:
        block = left[position]
        gaps = np.maximum(np.maximum(lows - block.points.max(axis=0), block.points.min(axis=0) - highs), 0)
        total = np.zeros((pairing.ways, 2 + len(a.values), pairing.classes + 1))
        for other in np.flatnonzero(np.linalg.norm(gaps, axis=1) <= pairing.reach * (1 + 1e-6)):
            if b is not None or other >= position:
                monitor.check()
                total += _sum_block(block, right[other], pairing) / (2 if b is None and other == position else 1)
        return total

    total = np.zeros((pairing.ways, 2 + len(a.values), pairing.classes + 1))
    for done, part in enumerate(on_threads(row, range(len(left)), monitor)):
        total += part
        monitor.progress(done / len(left))
    return total[..., :-1]


def _blocks(cloud: Cloud) -> list[Cloud]:
    cloud = cloud.take(compact_order(cloud.points))
    return [cloud.take(some) for some in chunks(len(cloud.points), _BLOCK)]


def _sum_block(a: Cloud, b: Cloud, pairing: Pairing) -> np.ndarray:
    squares, same = squared_distances(a.points, b.points, 0.0)
    distances = np.sqrt(squares, out=squares)
    terms: list[np.ndarray | None] = [None, distances.ravel()]
    for left, right in zip(a.values, b.values):
        # The differences, exactly, by a product: faster than broadcasting.
        differences = (np.column_stack([left, -np.ones(len(left))]) @ np.vstack([np.ones(len(right)), right])).ravel()
        terms.append(np.sqrt(np.abs(differences)) if pairing.robust else np.square(differences, out=differences))
    sums = []
    for classes in pairing.classify(a.points, b.points, distances):
        classes = classes.ravel()
        classes[same] = pairing.classes
        sums.append([np.bincount(classes, term, pairing.classes + 1) for term in terms])
    return np.array(sums)
