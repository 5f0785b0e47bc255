"""A table's cells as numbers, where that loses nothing and guesses nothing."""

from __future__ import annotations

from typing import Any


def is_missing(cell: Any) -> bool:
    return cell is None or cell != cell or (isinstance(cell, str) and cell.strip().lower() in ("", "na"))
