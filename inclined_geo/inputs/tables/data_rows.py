"""From the rows under a header to columns, without the rows that are not data."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...messages.catalogue import input_tables
from ...messages.errors import InputError
from ...messages.measures import Series
from ...messages.message import Message
from ..sources import Features
from . import number_parsing
from .cell_types import is_number, typed_columns
from .header import Header, Row, filled, label, unique_names
from .number_parsing import is_missing
from .position_columns import pairs

_TOTAL_WORDS = (
    "total|totals|totalt|totale|totaal|subtotal|sum|summe|summa|somme|suma|soma|somma|gesamt|gesamtsumme|insgesamt"
    "|gesamtergebnis|zwischensumme|ergebnis|yhteensä|yht|i alt|razem|celkem|spolu|kokku|итого|всего|合計|Σ"
    "|mean|average|avg|mittel|mittelwert|durchschnitt|medel|gjennomsnitt|snitt|keskiarvo|moyenne|promedio|média|media"
    "|min|max|minimum|maximum|count|anzahl"
)
_TOTAL = re.compile(rf"(?:{_TOTAL_WORDS})\b.{{0,30}}|.{{1,30}} (?:total|ergebnis|summa)", re.I)
_LETTER = re.compile(r"[^\W\d]")
_UNIT = re.compile(
    r"[\[(]?(?:[mcdk]?m|m[23²³]|[ecv]?fm|kg|t|lbs?|ft[3³]?|in|ha|°|deg|degrees|%|(?:m[3³]|t)/ha)[\])]?", re.I
)
_RULE = re.compile(r"[-=_:+|*\s]*[-=_]{3}[-=_:+|*\s]*")
_PROBED_ROWS = 200
_SUBTOTAL_ROWS = 100_000


def features_of(
    name: str,
    header: Header,
    columns: list[list[Any]],
    notes: Sequence[Message],
    warnings: Sequence[Message],
    separator: str = "",
) -> Features:
    """Make a table from `columns`, which hold every row under the header that is not blank, with '' for no value."""
    written = header.names + [""] * (len(columns) - len(header.names))
    kept = [k for k, column in enumerate(columns) if written[k] or any(str(cell).strip() for cell in column)]
    names = unique_names(written)
    body = {names[k]: columns[k] for k in kept}
    notes = list(notes)
    if not header.names:
        notes.append(input_tables.NO_HEADER(name=name))
    if twice := [key for key, count in Counter(written).items() if key and count > 1]:
        renamed = Series([names[k] for k in kept if written[k] and names[k] != written[k]], ", ", quoted=True)
        warnings = [*warnings, input_tables.REPEATED_COLUMN(name=name, field=twice[0], renamed=renamed)]
    if body and (extra := _not_data(list(body.values()), [written[k] for k in kept])):
        shown = Series([_shown([cells[row] for cells in body.values()]) for row in sorted(extra)[:4]], quoted=True)
        told = input_tables.MANY_ROWS_NOT_DATA if len(extra) > 4 else input_tables.ROWS_NOT_DATA
        notes.append(told(name=name, rows=shown, more=len(extra) - 4))
        body = {key: [cell for row, cell in enumerate(cells) if row not in extra] for key, cells in body.items()}
        labels = [names[k] for k in kept if not written[k] and not filled(body[names[k]])]
        body = {key: cells for key, cells in body.items() if key not in labels}
    if not any(body.values()):
        raise InputError(input_tables.NO_DATA_ROWS(name=name))
    arrays, doubts = typed_columns(body, name, separator)
    return Features(name, None, arrays, None, notes=tuple(notes), warnings=(*warnings, *doubts))


def above_header(name: str, rows: Sequence[Row], header: Header) -> tuple[list[Message], list[Message]]:
    """Return the notes and the warnings about rows that stand before the header."""
    above = [row for row in rows[: header.first - bool(header.names)] if filled(row)]
    if any(2 * sum(map(is_number, row)) > max(filled(header.names), 3) for row in above):
        return [], [input_tables.DATA_ABOVE_HEADER(name=name, count=len(above))]
    return [input_tables.ROWS_ABOVE_HEADER(name=name, count=len(above))] if above else [], []


def _not_data(columns: list[list[Any]], names: list[str]) -> set[int]:
    count = len(columns[0])
    numeric = [_mostly_numbers(cells) for cells in columns]

    def row(k: int) -> list[Any]:
        return [cells[k] for cells in columns]

    # Files that were joined repeat their header.
    first = next((k for k, name in enumerate(names) if name), 0)
    repeats = (
        [k for k, cell in enumerate(columns[first]) if cell == names[first]] if names[first] in columns[first] else []
    )
    extra = {k for k in repeats if [label(cell) for cell in row(k)] == names}
    for k in range(min(count, 2)):
        if not _is_units(row(k), numeric):
            break
        extra.add(k)
    extra |= _totals(columns, numeric, names)
    for k in range(count - 1, max(count - 30, 0), -1):
        if k not in extra and not _is_remark(row(k), numeric):
            break
        extra.add(k)
    return extra


def _mostly_numbers(cells: list[Any]) -> bool:
    probe = [is_number(cell) for cell in cells[:_PROBED_ROWS] if not is_missing(cell)]
    return any(probe) and 2 * sum(probe) >= len(probe)


def _is_units(row: Row, numeric: list[bool]) -> bool:
    cells = [str(cell).strip() for cell, numbers in zip(row, numeric, strict=True) if numbers]
    if any(map(is_number, row)):
        return False
    return any(_UNIT.fullmatch(cell) for cell in cells) or bool(_RULE.fullmatch("".join(map(str, row))))


def _is_remark(row: Row, numeric: list[bool]) -> bool:
    """Tell whether a row at the foot of a table is only words, under a column of numbers or as a sentence."""
    cells = [(str(cell).strip(), numbers) for cell, numbers in zip(row, numeric, strict=True) if not is_missing(cell)]
    if sum(numeric) < 2 or not cells or sum(is_number(cell) for cell, _ in cells) > (len(row) > 3):
        return False
    text, numbers = cells[0]
    return (
        len(cells) <= 2 and not is_number(text) and "°" not in text and (numbers or (len(cells) == 1 and " " in text))
    )


def _totals(columns: list[list[Any]], numeric: list[bool], names: list[str]) -> set[int]:
    """Find the rows labelled as totals. A stand can be called 'Summa' too, so the row must also be unlike a log's."""
    count = len(columns[0])
    axes = [columns[names.index(pair.east)] for pair in pairs(names)]
    found: set[int] = set()
    for place, cells in enumerate(columns):
        # Subtotals are labelled at the left. In a long table they are left to be rows without a position.
        searched = range(0 if place < 3 and count <= _SUBTOTAL_ROWS else max(count - 8, 0), count)
        words = (text for text in set(cells[searched.start :]) if isinstance(text, str) and _LETTER.search(text))
        labels = {text for text in words if _TOTAL.fullmatch(text.strip())}
        for k in (k for k in searched if cells[k] in labels) if labels else ():
            leads = not any(is_number(column[k]) for column in columns[:place])
            placeless = bool(axes) and not any(re.search(r"\d", str(axis[k])) for axis in axes)
            last = k >= count - 8 and cells.count(cells[k]) == 1
            lone = cells[max(k - 1, 0) : k + 2].count(cells[k]) == 1
            if (leads and (placeless or (numeric[place] and lone))) or (last and _sums_up(columns, numeric, k, found)):
                found.add(k)
    # A sum without a label, which may lie on the DEM where coordinates are small.
    if count > 3 and count - 1 not in found and _is_bare_sum(columns, numeric):
        found.add(count - 1)
    return found


def _sums_up(columns: list[list[Any]], numeric: list[bool], at: int, totals: set[int]) -> bool:
    """Whether this row holds sums, means or the like of the rows above it, in more ways than chance would give."""
    matches = []
    for cells in (cells for cells, wanted in zip(columns, numeric, strict=True) if wanted):
        above = _floats([cell for k, cell in enumerate(cells[:at]) if k not in totals])
        for own in _floats([cells[at]]) if len(above) > 1 else ():
            figures = (sum(above), sum(above) / len(above), min(above), max(above), len(above))
            matches.append([_close(own, figure) for figure in figures])
    if not matches:
        return False
    sums, means, *others = np.sum(matches, axis=0)
    return bool(sums > (at < 5) or means > 1 or max(others) == len(matches) > 2)


def _is_bare_sum(columns: list[list[Any]], numeric: list[bool]) -> bool:
    ends = [
        (cells, own) for cells, wanted in zip(columns, numeric, strict=True) if wanted for own in _floats(cells[-1:])
    ]
    # A quick look at the first rows spares adding up most long columns.
    likely = len(ends) > 1 and all(
        abs(own) > 1.01 * max(map(abs, _floats(cells[: min(20, len(cells) - 1)])), default=0) for cells, own in ends
    )
    return likely and all(_close(own, sum(_floats(cells[:-1]))) for cells, own in ends)


def _close(written: float, exact: float) -> bool:
    return math.isclose(written, exact, rel_tol=1e-6, abs_tol=0.006)


def _floats(cells: list[Any]) -> list[float]:
    try:
        return number_parsing.numbers(np.array([cell for cell in cells if is_number(cell)], object), "", "").tolist()
    except number_parsing.AmbiguousNumberError as error:
        return error.as_decimals.tolist()


def _shown(row: Row) -> str:
    return " ".join(label(cell) for cell in row if str(cell).strip())[:50]
