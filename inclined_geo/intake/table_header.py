"""Where a table starts, and what its columns are called."""

from __future__ import annotations

from collections.abc import Sequence


def unique_names(names: Sequence[str]) -> list[str]:
    """A second 'x' becomes 'x_2', and a blank name says where it stands, as in 'column_3'."""
    taken, seen, unique = set(names), set(), []
    for place, name in enumerate(names, 1):
        if not name or name in seen:
            stem = name or "column"
            count = 2 if name else place
            while f"{stem}_{count}" in taken:
                count += 1
            name = f"{stem}_{count}"
            taken.add(name)
        seen.add(name)
        unique.append(name)
    return unique
