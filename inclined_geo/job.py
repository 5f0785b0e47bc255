"""One run from layers to a plan: the call that all three front doors make."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .intake.assemble import prepare
from .intake.prepared import Prepared
from .intake.sources import Inputs, Projections
from .output.outcome import Outcome
from .planning.estate import plan_site
from .planning.options import Options
from .planning.progress import SILENT, Progress


def run(
    inputs: Inputs,
    options: Options,
    projections: Projections,
    progress: Progress = SILENT,
    client: Any = None,
    check: Callable[[Prepared], None] | None = None,
) -> Outcome:
    """`client` is a Dask client that the caller already has. `check` may refuse the site before the long work."""
    progress.step(0, "Reading the logs and the DEM")
    prepared = prepare(inputs, options, projections)
    if check is not None:
        check(prepared)
    result = plan_site(prepared.site, options, progress, client)
    return Outcome(inputs.logs.name, tuple(tile.info.name for tile in inputs.dem), options, prepared, result)
