"""Takes from the input layers, on the main thread, all that a run will need from them on another."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProviderRegistry,
)

from ...engine.messages import KrigingError, tr

TEXT_TABLES = (".csv", ".tsv", ".txt", ".dat", ".psv")
SPREADSHEETS = (".xlsx", ".xls", ".ods")


def table_file(value: Any) -> Path | None:
    """The path, if a parameter's value names a plain table on disk."""
    if isinstance(value, str) and value.lower().endswith(TEXT_TABLES + SPREADSHEETS) and Path(value).is_file():
        return Path(value)
    return None


def database_table(uri: str) -> tuple[str, str, str]:
    """The server, the database or file, and the table that a QGIS data source names."""
    parts = QgsDataSourceUri(uri)
    database = os.path.realpath(parts.database()) if Path(parts.database()).is_file() else parts.database()
    return parts.service() or parts.host(), database, ".".join(filter(None, [parts.schema(), parts.table()])).lower()


@dataclass(frozen=True)
class RasterInput:
    name: str
    provider: str
    source: str
    crs: QgsCoordinateReferenceSystem
    no_data: list[tuple[float, float]]  # ranges that the user has declared so


class Inputs:
    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any) -> None:
        self.files: set[Path] = set()
        self.database_tables: set[tuple[str, str, str]] = set()
        self.tables: dict[str, Path] = {}
        self._found: dict[str, Any] = {}
        self.transform_context = context.transformContext()
        for definition in algorithm.parameterDefinitions():
            name, value = definition.name(), parameters.get(definition.name())
            if not value:
                continue
            if definition.type() == "file":
                self.files.add(Path(algorithm.parameterAsFile(parameters, name, context)))
            elif definition.type() == "multilayer":
                layers = algorithm.parameterAsLayerList(parameters, name, context)
                if len(layers) == (len(value) if isinstance(value, list) else max(len(layers), 1)):
                    self._found[name] = [self._raster(layer) for layer in layers]
            elif definition.type() == "source":
                self._open(algorithm, parameters, name, context)

    def _open(self, algorithm: Any, parameters: dict[str, Any], name: str, context: Any) -> None:
        value = parameters[name]
        if path := table_file(value):
            self.tables[name] = path
            self.files.add(path)
        try:
            self._found[name] = algorithm.parameterAsSource(parameters, name, context)
        except QgsProcessingException:
            return  # raised here it would lose its message, so `get` refuses instead
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            layer = QgsProcessingUtils.mapLayerFromString(
                value.source.valueAsString(context.expressionContext())[0], context
            )
        else:
            layer = algorithm.parameterAsVectorLayer(parameters, name, context)
        if layer:
            self._note_file(layer)

    def _raster(self, layer: Any) -> RasterInput:
        self._note_file(layer)
        ranges: Any = getattr(layer.dataProvider(), "userNoDataValues", lambda band: [])(1)
        no_data = [(each.min(), each.max()) for each in ranges]
        return RasterInput(layer.name(), layer.providerType(), layer.source(), layer.crs(), no_data)

    def _note_file(self, layer: Any) -> None:
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        if parts.get("path"):
            self.files.add(Path(parts["path"]))
        if layer.providerType() == "ogr":
            # A layer that is opened by its path alone, or by number, may be any of the file's tables.
            self.database_tables.add(
                ("", os.path.realpath(parts.get("path") or ""), str(parts.get("layerName") or "").lower())
            )
        elif layer.providerType() != "gdal":
            self.database_tables.add(database_table(layer.source()))

    def opened(self, name: str) -> Any:
        return self._found.get(name)

    def get(self, name: str) -> Any:
        if self._found.get(name) is None:
            raise KrigingError(tr("The layer given for {} cannot be opened. Check its path.", name))
        return self._found[name]
