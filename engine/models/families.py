"""The kinds of structure: each one's formula, and the numbers that its text takes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from . import matern

BOUNDED = -1


@dataclass(frozen=True)
class Family:
    """`function(h, shape)` is the covariance of unit sill at h = distance / scale. It may overwrite h."""

    function: Callable[[np.ndarray, float], np.ndarray] | None = None
    amplitude: str | None = "sill"
    lengths: tuple[str, ...] = ("range", "scale")  # at most one of these is given
    range_in_scales: Callable[[float], float] = lambda shape: 1.0
    shape: str | None = None
    shape_limits: tuple[float, float] = (0, math.inf)  # what may be typed
    shape_search: tuple[float, float] = (0, math.inf)  # what fitting tries
    power: Callable[[float], float] = lambda shape: 1.0  # gamma grows as h ** power from the origin
    order: int = BOUNDED  # the least degree of drift that the structure needs
    dimensions: float = math.inf  # the most in which it is valid
    ends_at_range: bool = False  # and so has a kink there
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ("azimuth", "ratio")
    hints: tuple[str, ...] = ()  # steer the fit, and are no part of the fitted model

    @property
    def names(self) -> tuple[str, ...]:
        """Every number that the text may hold, in the order in which it is written."""
        names = (self.amplitude, *self.lengths, self.shape, *self.required, *self.optional, *self.hints)
        return tuple(name for name in names if name)


def _spherical(h: np.ndarray, _: float) -> np.ndarray:
    np.minimum(h, 1.0, out=h)
    result = h * h  # in place from here on: this is the commonest structure
    result -= 3
    result *= h
    result *= 0.5
    result += 1
    return result


def _circular(h: np.ndarray, _: float) -> np.ndarray:
    np.minimum(h, 1.0, out=h)
    return (np.arccos(h) - h * np.sqrt(1 - h * h)) * (2 / np.pi)


def _pentaspherical(h: np.ndarray, _: float) -> np.ndarray:
    square = np.minimum(h, 1.0, out=h) * h
    return ((-0.375 * square + 1.25) * square - 1.875) * h + 1


def _cubic(h: np.ndarray, _: float) -> np.ndarray:
    square = np.minimum(h, 1.0, out=h) * h
    return (((0.75 * square - 3.5) * square + 8.75) * h - 7) * square + 1


def _decay(h: np.ndarray) -> np.ndarray:
    return np.exp(np.negative(h, out=h), out=h)


def _thin_plate(h: np.ndarray, _: float) -> np.ndarray:
    return h * h * np.log(np.maximum(h, 1e-300))


def _unbounded(function: Callable[[np.ndarray, float], np.ndarray], order: int, **more: Any) -> Family:
    return Family(function, amplitude="slope", lengths=(), order=order, **more)


_NOISE = Family(lengths=(), optional=())

FAMILIES: dict[str, Family] = {
    "nugget": _NOISE,
    "error": _NOISE,
    "spherical": Family(_spherical, dimensions=3, ends_at_range=True),
    "exponential": Family(lambda h, _: _decay(h), range_in_scales=lambda _: 3.0),
    "gaussian": Family(lambda h, _: _decay(h * h), range_in_scales=lambda _: math.sqrt(3), power=lambda _: 2),
    "matern": Family(
        matern.correlation,
        range_in_scales=matern.range_in_scales,
        shape="smoothness",
        shape_limits=(0.05, 50),
        shape_search=(0.2, 5),
        power=lambda smoothness: min(2 * smoothness, 2),
    ),
    "stable": Family(
        lambda h, exponent: _decay(h**exponent),
        range_in_scales=lambda exponent: 3 ** (1 / exponent),
        shape="exponent",
        shape_limits=(0.01, 2),
        shape_search=(0.3, 2),
        power=lambda exponent: exponent,
    ),
    "circular": Family(_circular, dimensions=2, ends_at_range=True),
    "pentaspherical": Family(_pentaspherical, dimensions=5, ends_at_range=True),
    "cubic": Family(_cubic, power=lambda _: 2, dimensions=3, ends_at_range=True),
    "hole": Family(lambda h, _: np.sinc(h / np.pi), range_in_scales=lambda _: math.pi, power=lambda _: 2, dimensions=3),
    "linear": _unbounded(lambda h, _: np.negative(h, out=h), 0),
    "power": _unbounded(
        lambda h, exponent: -(h**exponent),
        0,
        shape="exponent",
        shape_limits=(0.001, 1.9999),
        shape_search=(0.05, 1.95),
        power=lambda exponent: exponent,
    ),
    "thinplate": _unbounded(_thin_plate, 1, power=lambda _: 2),
    "gc3": _unbounded(lambda h, _: h * h * h, 1, power=lambda _: 3),
    "gc5": _unbounded(lambda h, _: -((h * h) ** 2) * h, 2, power=lambda _: 5),
    "multiquadric": Family(
        lambda h, _: 1 - np.sqrt(1 + h * h), amplitude="slope", lengths=("scale",), order=0, power=lambda _: 2
    ),
    "inversemultiquadric": Family(
        lambda h, _: 1 / np.sqrt(1 + h * h), range_in_scales=lambda _: math.sqrt(math.exp(6) - 1), power=lambda _: 2
    ),
    # These two are tables, not formulas: see flexible.py.
    "flexible": Family(
        amplitude=None,
        lengths=(),
        required=("width", "height", "steps"),
        optional=("azimuth",),
        hints=("rows", "columns", "tied", "weighted"),
    ),
    "shapirobotha": Family(
        amplitude=None, lengths=(), required=("sills", "scales"), optional=("dimensions",), hints=("monotone",)
    ),
}
