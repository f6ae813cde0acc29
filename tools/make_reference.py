"""Writes docs/reference.md from the algorithms themselves. A test fails if it is out of date."""

from __future__ import annotations

import tempfile
from itertools import groupby
from pathlib import Path
from typing import Any

import headless

PATH = headless.ROOT / "docs" / "reference.md"
_KINDS = {
    "source": "layer",
    "multilayer": "rasters",
    "string": "text",
    "boolean": "true or false",
    "crs": "CRS",
    "rasterDestination": "raster output",
    "sink": "layer output",
    "fileDestination": "file output",
}
_INTRODUCTION = """# Reference

Generated from the code by `make reference`. Each algorithm's id is `kriging:` and the name in its heading. A parameter
that several algorithms share is described once, under [Shared parameters](#shared-parameters). Choices are given by
their numbers. An output is written only if it is given a destination.
"""


def _row(parameter: Any) -> str:
    kind, default = _KINDS.get(parameter.type(), parameter.type()), parameter.defaultValue()
    if kind == "enum":
        kind = "; ".join(f"{index} {option}" for index, option in enumerate(parameter.options()))
    if kind == "field" and parameter.allowMultiple():
        kind = "fields"
    shown = "" if default is None else str(default).lower()
    return f"| `{parameter.name()}` | {parameter.description()} | {kind} | {shown} | {parameter.help()} |"


def _table(rows: list[str]) -> str:
    return "\n".join(["| Parameter | Label | Takes | Default | Meaning |", "| --- " * 5 + "|", *rows])


def reference() -> str:
    from kriging_toolbox.algorithms.provider import ALGORITHMS

    algorithms = [algorithm().create() for algorithm in ALGORITHMS]
    rows = [(each.name(), _row(each)) for algorithm in algorithms for each in algorithm.parameterDefinitions()]
    usual = {
        name: max((row for other, row in rows if other == name), key=lambda row: rows.count((name, row)))
        for name, _ in rows
    }
    shared = {name: row for name, row in usual.items() if rows.count((name, row)) > 2}
    parts = [_INTRODUCTION.strip()]
    for group, members in groupby(algorithms, lambda algorithm: algorithm.group()):
        parts.append(f"## {group}")
        for algorithm in members:
            parameters = algorithm.parameterDefinitions()
            common = [each.name() for each in parameters if shared.get(each.name()) == _row(each)]
            results = [each for each in algorithm.outputDefinitions() if not algorithm.parameterDefinition(each.name())]
            parts += [f"### {algorithm.displayName()}: `{algorithm.name()}`", " ".join(algorithm.about().paragraphs)]
            parts.append("Shared parameters: " + ", ".join(f"`{name}`" for name in common) + ".")
            if own := [_row(each) for each in parameters if each.name() not in common]:
                parts.append(_table(own))
            if results:
                parts.append(
                    "Results: " + "; ".join(f"`{each.name()}`, {each.description()}" for each in results) + "."
                )
    return "\n\n".join([*parts, "## Shared parameters", _table(list(shared.values()))]) + "\n"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile:
        headless.start_qgis(Path(profile))
        PATH.write_text(reference(), encoding="utf-8")
    headless.leave()
