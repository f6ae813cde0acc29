"""Plain CSV files and spreadsheets as point layers, found by the names of their coordinate columns."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer

from ...engine.messages import KrigingError, Monitor, tr
from ...engine.tiles import chunks
from ..compat import is_null, new_field
from .inputs import SPREADSHEETS
from .numbers import decimal_marks, read_numbers

_DEGREES = (("lon", "long", "lng", "longitude"), ("lat", "latitude"))
_AXES = (
    (("x", "xcoord", "coordx", "xcoordinate", "pointx"), ("y", "ycoord", "coordy", "ycoordinate", "pointy")),
    (("easting", "east", "eastings"), ("northing", "north", "northings")),
    _DEGREES,
)
_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average")
_HEADER_WITHIN = 50  # rows
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    rows: list[list[Any]]


def read_table_file(path: Path, monitor: Monitor) -> Table:
    """The first reading of the file, by sheet or by separator, that has a header with coordinates."""
    readings = _sheets(path, monitor) if path.suffix.lower() in SPREADSHEETS else _by_separator(path, monitor)
    for rows in readings:
        for skipped, header in zip(range(_HEADER_WITHIN), rows):
            names = ["" if cell is None else str(cell).strip() for cell in header]
            if _coordinate_columns(names):
                if skipped:
                    monitor.info(tr('"{}": the {} row(s) above the header are skipped.', path.name, skipped))
                return Table(path.name, names, _body(rows, header, path.name, monitor))
    raise _no_coordinates(path.name)


def _body(rows: Iterator[list[Any]], header: list[Any], name: str, monitor: Monitor) -> list[list[Any]]:
    body = []
    for position, row in enumerate(rows):
        if position % 10_000 == 0:
            monitor.check()
        filled = [cell is not None and str(cell).strip() != "" for cell in row]
        if any(filled[len(header) :]):
            raise KrigingError(
                tr(
                    'Row {} below the header of "{}" has more values than the header has names. If its numbers have '
                    "decimal commas, save it with semicolons between the columns.",
                    position + 1,
                    name,
                )
            )
        if any(filled) and row != header:
            body.append([*row[: len(header)], *[None] * (len(header) - len(row))])
    if body and str(body[-1][0]).strip(" :").lower() in _SUMMARIES:
        monitor.warn(tr('The last row of "{}", "{}", is taken for a summary, and is left out.', name, body.pop()[0]))
    return body


def _decoded(path: Path, monitor: Monitor) -> str:
    content = path.read_bytes()
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in content[:200]:
        encoding = "utf-16-be" if content[:200:2].count(0) > content[1:200:2].count(0) else "utf-16-le"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        monitor.warn(tr('"{}" is not Unicode, and is read as Windows-1252. Accented letters may be wrong.', path.name))
        return content.decode("cp1252", "replace")


def _by_separator(path: Path, monitor: Monitor) -> Iterator[Iterator[list[Any]]]:
    text = _decoded(path, monitor).replace("\0", "").rstrip("\x1a")

    def rows(separator: str) -> Iterator[list[Any]]:
        lines = io.StringIO(text, newline=None)
        try:
            yield from csv.reader(
                map(str.strip, lines) if separator == " " else lines, delimiter=separator, skipinitialspace=True
            )
        except csv.Error as error:
            raise KrigingError(
                tr('"{}" is not a valid table ({}). Check its quotation marks.', path.name, error)
            ) from error

    return map(rows, ",;\t| ")


def _sheets(path: Path, monitor: Monitor) -> Iterator[Iterator[list[Any]]]:
    option = f"OGR_{path.suffix[1:].upper()}_HEADERS"
    before = gdal.GetThreadLocalConfigOption(option, None)
    gdal.SetThreadLocalConfigOption(option, "DISABLE")
    try:
        book = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        layers = [book.GetLayer(index) for index in range(book.GetLayerCount())] if book else []
        sheets = {layer.GetName(): [list(feature.items().values()) for feature in layer] for layer in layers}
    except RuntimeError:
        sheets = {}
    finally:
        gdal.SetThreadLocalConfigOption(option, before)
    if not sheets:
        raise KrigingError(tr('"{}" cannot be opened as a spreadsheet. Save it again, or as CSV.', path.name))
    for name, rows in sheets.items():
        if len(sheets) > 1:
            monitor.info(tr('"{}": looking for coordinates in the sheet "{}".', path.name, name))
        yield iter(rows)


def _coordinate_columns(header: list[str]) -> list[tuple[int, int, bool]]:
    """Each pair of columns that names coordinates, and whether in degrees. A unit in brackets is ignored."""
    keys = [re.sub(r"\(.*\)|\[.*\]|[\W_]", "", name.lower()) for name in header]
    return [
        (east, north, axes is _DEGREES)
        for axes in _AXES
        for east, one in enumerate(keys)
        for north, other in enumerate(keys)
        if one in axes[0] and other in axes[1]
    ]


def _no_coordinates(name: str) -> KrigingError:
    return KrigingError(
        tr(
            '"{}" has no geometry, and no columns that name coordinates. Call them x and y, easting and northing, or '
            "lon and lat; or use a point layer.",
            name,
        )
    )


def point_layer(table: Table, monitor: Monitor) -> tuple[QgsVectorLayer, set[str]]:
    """The layer, and the decimal marks that the table uses."""
    found = _coordinate_columns(table.header)
    if not found:
        raise _no_coordinates(table.name)
    east, north, degrees = found[0]
    if len(found) > 1 and (found[1][0] == east or found[1][1] == north):
        raise KrigingError(tr('"{}" has two columns that could be the same coordinate. Rename one.', table.name))
    unit = tr("longitude and latitude, in WGS 84") if degrees else tr("coordinates")
    monitor.info(tr('"{}": "{}" and "{}" are taken as {}.', table.name, table.header[east], table.header[north], unit))
    columns: list[Any] = [list(column) for column in zip(*table.rows)] or [[] for _ in table.header]
    marks = decimal_marks(cell for column in columns for cell in column[:2000])[0]
    x, y = (read_numbers(columns[axis], table.header[axis], marks) for axis in (east, north))
    if unreadable := x.unreadable + y.unreadable:
        monitor.warn(
            tr('"{}": {:,} coordinates are not numbers, such as "{}".', table.name, len(unreadable), unreadable[0])
        )
    layer = QgsVectorLayer("Point?crs=EPSG:4326", table.name, "memory")
    if not degrees:
        layer.setCrs(QgsCoordinateReferenceSystem())
    names: list[str] = []
    for position, name in enumerate(table.header):
        monitor.check()
        names.append(name if name and name not in names else f"{name or 'field'}_{position + 1}")
        if name and names[-1] != name:
            monitor.warn(tr('"{}" has two columns named "{}". The later is called "{}".', table.name, name, names[-1]))
        kind, columns[position] = _typed(columns[position], name, marks)
        layer.dataProvider().addAttributes([new_field(names[-1], kind)])
    layer.updateFields()
    for some in chunks(len(table.rows), 10_000):
        monitor.check()
        features = []
        for one, other, *attributes in zip(
            x.values[some].tolist(), y.values[some].tolist(), *(c[some] for c in columns)
        ):
            features.append(feature := QgsFeature())
            feature.setAttributes(attributes)
            if np.isfinite(one + other):
                feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(one, other)))
        layer.dataProvider().addFeatures(features)
    return layer, marks


def _typed(cells: list[Any], name: str, marks: set[str]) -> tuple[type, list[Any]]:
    """Numbers where all are, and else text, to be judged only if the column is used. Codes such as 007 stay text."""
    texts = [None if is_null(cell) else str(cell) for cell in cells]
    try:
        column = read_numbers(cells, name, marks)
    except KrigingError:
        return str, texts
    if column.unreadable or any(text and re.fullmatch(r"0[0-9]+|[0-9]{16,}", text) for text in texts):
        return str, texts
    return float, [None if np.isnan(value) else value for value in column.values.tolist()]
