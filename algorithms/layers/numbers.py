"""Numbers in text, as people write them. What could be read in two ways is refused, never guessed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.messages import KrigingError, tr
from ..compat import is_null

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "nil", "nodata", "missing", "-", "--", ".", "?"}
_MISSING |= {"inf", "-inf", "+inf", "infinity", "-infinity"}
_PLAIN = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[-+]?[0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([., '])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]*)?")
_LOOKALIKES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2212": "-", "\u2019": "'"})
_LOOKALIKES.update({code + 0xFEE0: chr(code) for code in b"0123456789+-.,"})  # the full-width forms


@dataclass(frozen=True)
class Column:
    values: np.ndarray  # NaN where there is no number
    unreadable: list[str]  # the texts that are neither numbers nor plainly missing


def _clean(text: str) -> str:
    return text.translate(_LOOKALIKES).strip().lower()


def decimal_marks(cells: Iterable[Any]) -> tuple[set[str], set[str]]:
    """The marks that some cell clearly uses for decimals, and those that some cell clearly uses for thousands."""
    decimal, grouping = set(), set()
    for text in {_clean(cell) for cell in cells if isinstance(cell, str)}:
        plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
        if plain and not grouped:
            decimal |= set(text) & set(".,")
        elif grouped and not plain:
            grouping.add(grouped[1])
            decimal |= set(text) & set(".,") - {grouped[1]}
    return decimal, grouping


def read_numbers(cells: Sequence[Any], field: str, marks_elsewhere: set[str] | None = None) -> Column:
    """`marks_elsewhere` are the decimal marks of the table's other columns, for when this one does not show its own."""
    if set(map(type, cells)) <= {float, int, bool}:
        return Column(np.array(cells, float), [])
    decimal, grouping = decimal_marks(cells)
    decimal = decimal or marks_elsewhere or set()
    values, unreadable = np.full(len(cells), np.nan), []
    for position, cell in enumerate(cells):
        if isinstance(cell, (int, float)):
            values[position] = cell
        elif not is_null(cell):
            text = _clean(cell) if isinstance(cell, str) else None
            values[position] = math.nan if text is None else _number(text, decimal, grouping, field)
            if math.isnan(values[position]) and text not in _MISSING:
                unreadable.append(cell.strip() if isinstance(cell, str) else type(cell).__name__)
    return Column(values, unreadable)


def _number(text: str, decimal: set[str], grouping: set[str], field: str) -> float:
    plain, grouped = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text)
    if plain and grouped:
        mark = grouped[1]
        if mark in grouping and mark not in decimal:
            plain = None
        elif mark in grouping or not (mark in decimal or (mark == "." and not decimal)):
            raise KrigingError(
                tr(
                    'In "{}", the value "{}" is ambiguous: "{}" could mark decimals or thousands. Save the numbers '
                    "with "
                    "a decimal point and no thousands separator.",
                    field,
                    text,
                    mark,
                )
            )
    if plain:
        return float(text.replace(",", "."))
    return float(text.replace(grouped[1], "").replace(",", ".")) if grouped else math.nan
