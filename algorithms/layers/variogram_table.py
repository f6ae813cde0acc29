"""The experimental variogram as a table, written and read."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.messages import KrigingError, Monitor, tr
from ...engine.models.files import Provenance
from ...engine.transforms import TransformKind
from ...engine.variogram import Variogram
from ..compat import is_null
from ..job import Job
from .features import Layer
from .numbers import read_numbers
from .vectors import write_table

VERSION = 1


def write_variogram(job: Job, name: str, rows: Variogram, source: Provenance) -> None:
    about = {"unit": source.unit, "transform": source.transform.name.lower(), "drift": source.drift}
    about |= {"covariates": source.covariates, "version": VERSION}
    columns: dict[str, Any] = {
        "variable1": [rows.names[index] for index in rows.first],
        "variable2": [rows.names[index] for index in rows.second],
        "azimuth": rows.azimuth,
        "distance": rows.distance,
        "gamma": rows.gamma,
        "pairs": rows.pairs,
        "pseudo": rows.pseudo.astype(int),
    }
    write_table(job, name, {**columns, **{key: [value] * len(rows.gamma) for key, value in about.items()}})


def read_variogram(layer: Layer, monitor: Monitor) -> tuple[Variogram, Provenance]:
    """Only distance, gamma and pairs are needed, so a table from elsewhere serves too."""
    names = [name.lower() for name in layer.source.fields().names()]
    advice = tr("Use a table from Experimental variogram.")
    if lacking := [name for name in ("distance", "gamma", "pairs") if name not in names]:
        raise KrigingError(tr('The variogram table "{}" has no field "{}". {}', layer.name, lacking[0], advice))
    records = [feature.attributes() for feature in layer.features(monitor)]

    def texts(name: str, default: str = "") -> list[str]:
        cells = [record[names.index(name)] if name in names else None for record in records]
        return [default if is_null(cell) or cell == "" else str(cell) for cell in cells]

    distance, gamma, pairs, azimuth, pseudo, version, drift, covariates = (
        read_numbers(texts(name), name, {"."}).values
        for name in ("distance", "gamma", "pairs", "azimuth", "pseudo", "version", "drift", "covariates")
    )
    if (version > VERSION).any():
        raise KrigingError(tr('The variogram table "{}" is of a newer version. Update Kriging Toolbox.', layer.name))
    ones, others = texts("variable1", tr("value")), texts("variable2", tr("value"))
    variables = tuple(dict.fromkeys(ones + others))
    couples = np.sort([[variables.index(name) for name in column] for column in (ones, others)], axis=0).astype(int)
    usable = (
        (distance > 0)
        & (pairs > 0)
        & np.isfinite(distance + gamma + pairs)
        & ((gamma >= 0) | (couples[0] != couples[1]))
    )
    if not usable.any():
        raise KrigingError(tr('The variogram table "{}" has no row with pairs. {}', layer.name, advice))
    if not usable.all():
        monitor.warn(
            tr(
                "{:,} rows of the variogram table lack a valid distance, gamma or pairs, and are left out.",
                np.sum(~usable),
            )
        )
    transform = TransformKind.__members__.get(texts("transform")[0].upper(), TransformKind.NONE)
    source = Provenance(
        variables, texts("unit")[0], transform, *(int(np.nan_to_num(each[0])) for each in (drift, covariates))
    )
    return Variogram(variables, couples[0], couples[1], pseudo == 1, azimuth, distance, gamma, pairs).take(
        usable
    ), source
