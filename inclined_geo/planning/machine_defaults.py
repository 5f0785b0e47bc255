"""Naming the machine's default to loosen, where it leaves no landing or strands timber."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..messages.catalogue import machines as texts
from ..messages.errors import NoLandingError
from ..messages.language import tr
from ..messages.message import Listed, Message
from ..options import Options
from .arrays import Bools, Floats, Ints
from .checks.machine_ground import MachineGround
from .checks.route_slopes import CABLE_PCT, CABLE_SHARE, cable_shares
from .ground.water.site_water import Water
from .progress import SILENT, Progress
from .site import Site
from .stand import Stand, set_up

# What is added to each limit to try it, the safest first. Each try lays the terrain grid afresh.
_LOOSER = {"winch": 30, "max_side_slope": 10, "max_downhill": 10, "max_uphill": 10}
_ENOUGH = 0.9  # of the stranded timber: a limit that brings in this much ends the tries


@contextmanager
def naming_the_default(site: Site, rows: Ints, options: Options) -> Iterator[None]:
    """Add to an error that its remedy lies in a default of the machine, or that this is no ground for a machine."""
    try:
        yield
    except NoLandingError as error:
        if options.machine is None:
            raise
        message = error.message
        for name in [name for remedy in message.remedies for name in remedy if name in options.from_machine][:1]:
            message = message.within(texts.SET_BY_MACHINE, option=name, machine=options.machine.name)
        if (share := float(cable_shares(site, MachineGround(site.dem, SILENT), [rows])[0])) > CABLE_SHARE:
            message = texts.NO_GROUND_FOR_A_MACHINE(size=100 * share, limit=CABLE_PCT, reason=message)
        raise NoLandingError(message) from None


def about_stranded_timber(stand: Stand, sites: Floats, served: Bools, progress: Progress) -> Iterator[Message]:
    """Find by trial which default would bring the most of the stranded timber to these landings."""
    options, mass_t = stand.options, stand.model.mass_kg / 1000
    limits = [name for name in _LOOSER if name in options.from_machine]
    if options.machine is None or not limits or served.all():
        return
    # Timber that is only too far off, out of the trails' reach or in a lake has a warning of its own.
    stranded = ~served & (stand.allocate(sites, any_distance=True).landing < 0)
    stranded[stranded] = ~Water(stand.site, options).in_lake(stand.model.xy[stranded])
    if not (stranded_t := float(mass_t[stranded].sum())):
        return
    gains_t = {}
    for name in limits:
        progress.step(0, tr("Finding out what strands the timber"))
        looser: dict[str, Any] = {name: getattr(options, name) + _LOOSER[name], "cell": stand.model.cell_m}
        shares = set_up(stand.site, stand.rows, replace(options, **looser), progress).allocate(sites)
        gains_t[name] = float(mass_t[stranded & (shares.landing >= 0)].sum())
        if gains_t[name] >= _ENOUGH * stranded_t:
            break
    name = max(gains_t, key=lambda name: gains_t[name])
    facts: dict[str, Any] = {"machine": options.machine.name, "size": stranded_t}
    facts["share_pct"] = 100 * stranded_t / float(mass_t.sum())
    if gains_t[name]:
        value = getattr(options, name)
        facts |= {"option": name, "value": value, "looser": value + _LOOSER[name], "gain_t": gains_t[name]}
        yield texts.LIMIT_STRANDS_TIMBER([{name: facts["looser"]}], **facts)
    else:
        yield texts.LIMITS_STRAND_TIMBER(options=Listed([f"`{name}`" for name in limits], quoted=False), **facts)
