"""Outputs are written beside their paths and moved there at the very end, so a failed run changes nothing."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from pathlib import Path

from osgeo import gdal

from ...engine.messages import KrigingError, tr
from .inputs import database_table

_COMPANIONS = {".shp": (".dbf", ".shx", ".prj", ".cpg"), ".tab": (".dat", ".map", ".id")}
_WITHOUT_FIELDS = (".dxf", ".dgn", ".gpx", ".000", ".ili", ".itf", ".xtf", ".gxt", ".txt", ".xml")


class Staging:
    def __init__(self, inputs: set[Path], tables: set[tuple[str, str, str]]) -> None:
        self._tables = tables
        self._inputs = inputs | {
            p.with_suffix(end) for p in inputs for end in _COMPANIONS.get(p.suffix.lower(), (".prj",)) if p.name
        }
        self._destinations: dict[str, str] = {}
        self._staged: dict[str, Path] = {}
        self._stale: dict[str, list[str]] = {}

    def reserve(self, name: str, destination: str, kind: str) -> None:
        """Refuse at once an output that could not be written, or that would destroy something."""
        self._destinations[name] = destination
        if kind == "sink" and (destination in ("", "TEMPORARY_OUTPUT") or re.match(r"\w{2,}:|/vsi", destination)):
            self._protect_table(destination.partition(":")[2])
            return
        if destination.startswith("/vsi"):
            self._staged[name] = Path(tempfile.mkdtemp(prefix="kriging-")) / Path(destination).name
            return
        path = Path(os.path.realpath(destination))
        self._protect(path)
        if kind == "sink" and path.suffix.lower() in _WITHOUT_FIELDS:
            raise KrigingError(tr('The format of "{}" cannot hold the results. Use GeoPackage (.gpkg).', path.name))
        if path.exists() and not path.is_file():
            raise KrigingError(tr('"{}" is not a file. Give {} the name of a file.', destination, name))
        if any(path == Path(os.path.realpath(self._destinations[other])) for other in self._staged):
            raise KrigingError(tr('Two outputs would both be written to "{}". Give each its own file.', destination))
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._staged[name] = Path(tempfile.mkdtemp(prefix=".kriging-", dir=path.parent)) / path.name
        except OSError as error:
            raise KrigingError(
                tr('"{}" cannot be written: {}. Choose another folder.', destination, error.strerror)
            ) from error
        # Statistics, overviews, indexes and journals of an earlier file would be taken for the new one's.
        self._stale[name] = [f"{path}{end}" for end in (".aux.xml", ".ovr", "-wal", "-shm")]
        if path.suffix.lower() == ".shp":
            self._stale[name] += [str(path.with_suffix(end)) for end in (".qix", ".sbn", ".sbx", ".prj")]

    def _protect(self, path: Path) -> None:
        if path.exists() and any(each.exists() and path.samefile(each) for each in self._inputs):
            raise KrigingError(tr('An output would overwrite the input "{}". Choose another file for it.', path))

    def _protect_table(self, uri: str) -> None:
        server, database, table = database_table(uri)
        unnamed = table and (server, database, "") in self._tables and table in _table_names(database)
        if table and ((server, database, table) in self._tables or unnamed):
            raise KrigingError(tr('An output would overwrite the input "{}". Choose another table for it.', table))

    def is_staged(self, name: str) -> bool:
        return name in self._staged

    def path(self, name: str) -> Path:
        """Where to write the output. Whatever else is put in that folder goes along."""
        return self._staged[name]

    def destination(self, name: str) -> str:
        return self._destinations[name]

    def commit(self) -> None:
        moves = []
        for name, staged in self._staged.items():
            destination = self._destinations[name]
            for file in sorted(staged.parent.iterdir(), key=staged.__eq__):  # the main file last
                if destination.startswith("/vsi"):
                    gdal.FileFromMemBuffer(f"{destination.rpartition('/')[0]}/{file.name}", file.read_bytes())
                else:
                    self._protect(staged.parent.parent / file.name)
                    moves.append((file, staged.parent.parent / file.name))
        for stale in (Path(each) for files in self._stale.values() for each in files):
            if stale not in self._inputs:
                stale.unlink(missing_ok=True)
        for file, target in moves:
            os.replace(file, target)

    def discard(self) -> None:
        for staged in self._staged.values():
            shutil.rmtree(staged.parent, ignore_errors=True)


def _table_names(path: str) -> list[str]:
    source = gdal.OpenEx(path, gdal.OF_VECTOR)
    return [source.GetLayer(index).GetName().lower() for index in range(source.GetLayerCount() if source else 0)]
