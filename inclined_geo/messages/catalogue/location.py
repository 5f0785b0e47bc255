"""Why no choice of landings meets what was asked."""

from ..message import Template

TOO_FEW_POSITIONS = Template(
    "too_many_landings",
    "`landings` is {asked}, but the logs that a new landing could serve lie at only {count:,} distinct positions. "
    "Ask for at most {count}.",
    one="`landings` is {asked}, but the logs that a new landing could serve lie at only 1 distinct position. "
    "Ask for at most 1.",
)
EXISTING_ARE_BETTER = Template(
    "too_many_landings",
    "`landings` is {asked}, but no log would go to a new landing: no allowed site serves one better than "
    "the landings that were given. Set `landings` to 0 to evaluate those, or allow other ground.",
    remedies=({"landings": 0},),
)
FEWER_SERVE_AS_WELL = Template(
    "too_many_landings",
    "`landings` is {asked}, but {count:,} new landings can give every log its best allowed site, "
    "and a further one would get no log. Ask for at most {count}, or allow more ground.",
    one="`landings` is {asked}, but 1 new landing can give every log its best allowed site, "
    "and a further one would get no log. Ask for at most 1, or allow more ground.",
)
PAST_MOST_LANDINGS = Template(
    "too_few_landings",
    "No plan was found that keeps every skid within `max_distance` ({distance_m:g} m) with at most {most:,} new "
    "landings, the limit for one stand. Allow a longer skid, or split the site with `by`.",
)
TOO_FEW = Template(
    "too_few_landings",
    "{count:,} new landings cannot keep every skid within `max_distance` ({distance_m:g} m): it takes {needed}. "
    "Set `landings` to {needed} or 'auto', or allow a longer skid.",
    one="1 new landing cannot keep every skid within `max_distance` ({distance_m:g} m): it takes {needed}. "
    "Set `landings` to {needed} or 'auto', or allow a longer skid.",
)
TOO_FEW_BY_BOUND = Template(
    "too_few_landings",
    "{count:,} new landings cannot keep every skid within `max_distance` ({distance_m:g} m). "
    "The fewest found is {needed}, and it is proven to take at least {at_least}. "
    "Set `landings` to {needed} or 'auto', or allow a longer skid.",
    one="1 new landing cannot keep every skid within `max_distance` ({distance_m:g} m). "
    "The fewest found is {needed}, and it is proven to take at least {at_least}. "
    "Set `landings` to {needed} or 'auto', or allow a longer skid.",
)
TOO_FEW_UNPROVEN = Template(
    "too_few_landings",
    "No way was found for {count:,} new landings to keep every skid within `max_distance` ({distance_m:g} m). "
    "The fewest found is {needed}, and it is proven to take at least {at_least}. "
    "Set `landings` to {needed} or 'auto', or allow a longer skid.",
    one="No way was found for 1 new landing to keep every skid within `max_distance` ({distance_m:g} m). "
    "The fewest found is {needed}, and it is proven to take at least {at_least}. "
    "Set `landings` to {needed} or 'auto', or allow a longer skid.",
)
NO_SITE_WITHIN_DISTANCE = Template(
    "no_site_in_reach",
    "No log can be skidded to an allowed landing site within `max_distance` ({distance_m:g} m). "
    "Allow a longer skid, or ground nearer to the logs.",
)
NO_ROUTE_TO_A_SITE = Template(
    "no_site_in_reach",
    "No log has a route to an allowed landing site. Check `barriers` and the machine's limits, "
    "allow other ground, or raise `margin` if the way there is a long one.",
)
LANDINGS_COST_NOTHING = Template(
    "landings_cost_nothing",
    "`landings` 'auto' finds no reason to stop, because a landing costs nothing anywhere that it may go. "
    "Give `landing_cost` or `max_distance`.",
)
