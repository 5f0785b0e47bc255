"""The rules that say where a new landing may go."""

from enum import IntFlag
from typing import Protocol

from ..arrays import Bools, Bounds, Floats, Objects


class Rule(IntFlag):
    """The restrictions, in the order in which they remove ground."""

    MARGIN = 1
    ON = 2
    DEM = 4
    AVOID = 8
    WET = 16
    PAD = 32  # the centre is allowed, but the disc of `landing_area` does not fit
    SLOPE = 64
    SCRAP = 128  # flat enough, but on a scrap of such ground or at its very edge
    ROAD = 256  # no spur can reach it


_OPTION_OF = {
    Rule.MARGIN: "margin",
    Rule.ON: "on",
    Rule.AVOID: "avoid",
    Rule.WET: "wet",
    Rule.PAD: "landing_area",
    Rule.SLOPE | Rule.SCRAP: "max_landing_slope",
    Rule.ROAD: "max_road_grade",
}


def options_behind(rules: int) -> list[str]:
    """Return the options that set these rules. No option sets where the DEM ends."""
    return [option for rule, option in _OPTION_OF.items() if rules & rule]


class Reachable(Protocol):
    """The ground that a spur road can reach."""

    def reaches(self, xy: Floats) -> Bools:
        """Tell for each point whether a spur can end there."""

    def reached(self, bounds: Bounds) -> Objects:
        """Return disjoint polygons of that ground, at least all that lie within these bounds."""
