"""A finished run: all that a front door shows or writes."""

from __future__ import annotations

from dataclasses import dataclass

from ..intake.prepared import Prepared
from ..planning.options import Options
from ..planning.result import Result


@dataclass(frozen=True)
class Outcome:
    logs_name: str
    dem_names: tuple[str, ...]
    options: Options
    prepared: Prepared
    result: Result

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.prepared.warnings + self.result.warnings
