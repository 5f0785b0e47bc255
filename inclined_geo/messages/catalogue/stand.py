"""Messages about one stand's plan, in either model of the ground."""

from ..message import Template

_TERRAIN = ({"model": "terrain"},)

CANCELLED = Template("cancelled", "The run was cancelled. Nothing was written.")
OFF_DEM = Template(
    "logs_off_dem", "No log lies on valid cells of the DEM. Check both CRSs, or use a DEM that covers the logs."
)
WEIGHTLESS = Template(
    "logs_weigh_nothing", "Every log on the DEM weighs nothing, so no landing is better than another. Check `weight`."
)
NONE_WITHIN_DISTANCE = Template(
    "nothing_reached",
    "No log can reach a landing within the `max_distance` of {limit_m:g} m. "
    "Raise it, or check where `on` and any `existing` or `fixed` landings lie.",
    remedies=({"max_distance": None},),
)
NONE_REACHED = Template(
    "nothing_reached",
    "No log can reach a landing. Check `barriers`, the machine's limits and where any `existing` or `fixed` landings "
    "lie, or raise `margin`.",
)
IDLE_LANDING_MOVED = Template(
    "idle_landing_moved", "Landing {landing_id} serves no stand, so moving it changes nothing. Choose another."
)

# This sentence opens the next three.
PAST_FRICTION_ANGLE = Template(
    "logs_slide",
    "The slope of {slope_deg:.1f}° is past the friction angle of {angle_deg:.1f}° (`mu` {mu:g}), so the logs would "
    "slide by themselves.",
    remedies=_TERRAIN,
)
SLIDING_HAS_NO_PRICE = Template(
    "logs_slide",
    "{message} Work can then be negative, and has no price. "
    "Set `model` to 'terrain', where sliding logs earn nothing back, or leave the prices out.",
)
SLIDING = Template(
    "logs_slide",
    "{message} On this plane lower is always better and work can be negative, so a landing goes as far downhill as "
    "it may. Give `on` to say where a landing can be built, or set `model` to 'terrain'.",
)
SLIDING_WITH_ON = Template(
    "logs_slide",
    "{message} On this plane lower is always better and work can be negative, so a landing goes as far downhill as "
    "it may. Check `mu`, or set `model` to 'terrain'.",
)

AT_MARGIN = Template(
    "landing_at_margin",
    "A landing lies on the search limit, {margin_m:g} m outside the logs, because ground beyond it would be better "
    "still. Give `on` to say where a landing can be built, or raise `margin`.",
)
AT_MARGIN_SLIDING = Template(
    "landing_at_margin",
    "A landing lies on the search limit, {margin_m:g} m outside the logs, because the plane has no optimum. "
    "Give `on` to say where a landing can be built.",
    remedies=_TERRAIN,
)
AT_DEM_EDGE = Template(
    "landing_at_dem_edge",
    "A landing lies on the search limit where the DEM's heights end, and ground beyond may be better. "
    "Use a DEM that reaches further, or give `on`.",
)
AT_DEM_EDGE_WITH_ON = Template(
    "landing_at_dem_edge",
    "A landing lies on the search limit where the DEM's heights end, and ground beyond may be better. "
    "Use a DEM that reaches further.",
)

UNEVEN_GROUND = Template(
    "uneven_ground",
    "The ground is far from a plane: it lies {size:.1f} m{jargon} off the one fitted to it, so another landing may "
    "take less work on the real ground. Set `model` to 'terrain' to follow it.",
    remedies=_TERRAIN,
    jargon=" (RMSE)",
)
ABOVE_THE_PLANE = Template(
    "landing_off_plane",
    "The ground at a landing lies {size:.0f} m above the plane fitted under the logs, so the work given for it is "
    "not the real work. Set `model` to 'terrain'.",
    remedies=_TERRAIN,
)
BELOW_THE_PLANE = Template(
    "landing_off_plane",
    "The ground at a landing lies {size:.0f} m below the plane fitted under the logs, so the work given for it is "
    "not the real work. Set `model` to 'terrain'.",
    remedies=_TERRAIN,
)

EXISTING_OFF_DEM = Template(
    "existing_off_dem", "Logs go to a landing of `{option}` that lies off the DEM. Check its position."
)
EXISTING_NOT_ALLOWED = Template(
    "existing_not_allowed",
    "`{option}` would not allow {count} of the `existing` landings. They were evaluated all the same.",
)
FIXED_NOT_ALLOWED = Template(
    "fixed_not_allowed",
    "{count} landings were kept where you put them, although {options} would not allow them there.",
    one="One landing was kept where you put it, although {options} would not allow it there.",
)
FIXED_ELSEWHERE = Template(
    "no_fixed_landing",
    "It has no landing, because each one of `fixed` serves only the stand of the nearest log. Raise `landings`, or "
    "give a landing that several stands share as `existing`.",
    remedies=({"landings": 1},),
)
DEAR_TRAILS = Template(
    "dear_trails",
    "Trails are {size:.0f}% of the cost, but the landings were chosen before their price was known. More landings, or "
    "ones nearer to the timber, may be much cheaper. Try other numbers of `landings`, or spots of your own as `fixed`.",
)
NOT_WORTH_A_TRAIL = Template(
    "landing_not_worth_a_trail",
    "{count} of the new landings were left out, because trails to them would cost more than they save. "
    "Ask for fewer `landings`, or lower `trail_cost`.",
    one="One of the new landings was left out, because a trail to it would cost more than it saves. "
    "Ask for fewer `landings`, or lower `trail_cost`.",
)
FIXED_IDLE = Template(
    "fixed_landing_idle",
    "No timber goes to {count} of the `fixed` landings, because another serves it better or no route ends there. "
    "They are built and priced all the same. Move them, or leave them out.",
    one="No timber goes to one of the `fixed` landings, because another serves it better or no route ends there. "
    "It is built and priced all the same. Move it, or leave it out.",
)

TOO_FAR_FROM_GROUND = Template(
    "logs_too_far",
    "Some logs are further than the `max_distance` of {limit_m:g} m from any ground where a landing may go, and are "
    "marked 'unreachable'. Raise it, or allow more ground.",
)
TOO_FAR_FROM_GROUND_OR_CUT_OFF = Template(
    "logs_too_far",
    "Some logs are further than the `max_distance` of {limit_m:g} m from any ground where a landing may go, or have "
    "no route there at all, and are marked 'unreachable'. Raise it, or allow more ground.",
)
TOO_FAR_FROM_EXISTING = Template(
    "logs_too_far",
    "Some logs are further than the `max_distance` of {limit_m:g} m from every landing of `{option}`, and are "
    "marked 'unreachable'. Raise it, or add `landings`.",
    remedies=({"landings": "auto"},),
)
TOO_FAR_FROM_EXISTING_OR_CUT_OFF = Template(
    "logs_too_far",
    "Some logs are further than the `max_distance` of {limit_m:g} m from every landing of `{option}`, or have no "
    "route there at all, and are marked 'unreachable'. Raise it, or add `landings`.",
    remedies=({"landings": "auto"},),
)
