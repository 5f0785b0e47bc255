"""Which layer of a file is meant. Among plausible ones, the user is asked."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..core.errors import InputError
from ..intake.wording import listed
from ..planning.options import Options

LOGS = "logs"
# What a plan adds to a GeoPackage.
_PLAN = {"landings", "logs", "routes", "zones", "run"}
_LOG_NAMES = {"logs", "stems", "trees"}


def named(path: Path, wanted: str, names: Sequence[str]) -> str:
    close = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    if wanted in names:
        return wanted
    if len(close) == 1:
        return close[0]
    raise InputError(f"'{path.name}' has no layer '{wanted}'. It has {listed(names, most=30) or 'none'}.")


def only(
    path: Path, names: Sequence[str], option: str | None, holds_plan: bool = False, more: str = ""
) -> tuple[str, tuple[str, ...]]:
    """The one of these layers that can be meant for `option`, and a note where there was a choice."""
    if len(names) == 1:
        return names[0], ()
    own = [name for name in names if not (holds_plan and name.lower() in _PLAN)]
    if option == LOGS:
        likely = [name for name in own if name.lower() in _LOG_NAMES]
        # Beside a plan, a lone layer of roads may be an input of that plan rather than its logs.
        likely = likely or own or [name for name in names if name.lower() == LOGS]
    else:
        likely = [name for name in own if name.lower() == option] or list(names)
    if len(likely) != 1:
        raise several(path, names, (likely or names)[0], more)
    return likely[0], (f"Of the layers in '{path.name}' ({listed(names)}), '{likely[0]}' was read.",)


def several(path: Path, names: Sequence[str], example: str, more: str = "") -> InputError:
    return InputError(
        f"'{path.name}' has several layers: {listed(names, most=30)}. Say which one, as in '{path.name}:{example}'{more}."
    )


def coordinate_names(options: Options) -> tuple[str, ...]:
    return (options.x, options.y) if options.x and options.y else ()
