"""How the engine reports progress and learns of a cancel, without knowing the front door."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..core.errors import CancelledError


@dataclass(frozen=True)
class Progress:
    """`show` gets the fraction done and a few words. It is called often, so it should throttle itself."""

    show: Callable[[float, str], None] | None = None
    cancelled: Callable[[], bool] | None = None
    start: float = 0.0
    span: float = 1.0

    def check(self) -> None:
        if self.cancelled is not None and self.cancelled():
            raise CancelledError("The run was cancelled. Nothing was written.")

    def step(self, fraction: float, text: str) -> None:
        self.check()
        if self.show is not None:
            self.show(self.start + self.span * fraction, text)

    def part(self, start: float, end: float) -> Progress:
        """The progress of a task that fills this share of the whole."""
        return replace(self, start=self.start + self.span * start, span=self.span * (end - start))


SILENT = Progress()
