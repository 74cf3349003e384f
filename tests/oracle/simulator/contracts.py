"""Triggers, layers and covers, event by event. NaN stands in a column where a trigger has no event."""

import re
from functools import reduce
from itertools import pairwise

import numpy as np

from tests.oracle.simulator.events import variables_of

FUNCTIONS = {
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "abs": np.abs,
    "log": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "where": np.where,
}
"""With these, an index that has no `and`, `or` or chained comparison is a Python expression on arrays."""


def above(values, level):
    return values > level + 1e-12 * abs(level)


def at_least(values, level):
    return values >= level - 1e-12 * abs(level)


def index_of(spec, trigger, events):
    found, index = np.full(events.time.shape, np.nan), trigger["index"]
    for position, name in enumerate(sorted(spec["perils"])):
        expression = index.get(name) if isinstance(index, dict) else index
        named = set(re.findall(r"\b[a-z_]\w*", expression or "")) - set(FUNCTIONS)
        if expression and named <= variables_of(spec, name):
            own = events.peril == position
            found[own] = eval(expression, FUNCTIONS | {key: events.variables[key][own] for key in named})
    return found


def _years_or_term(trigger, events):
    return [slice(0, events.periods[-1].stop)] if trigger["basis"].startswith("term") else events.periods


def event_values(spec, trigger, events):
    """What each event counts for."""
    values = index_of(spec, trigger, events)
    for cover in trigger.get("net_of", ()):
        values -= recoveries(spec, spec["covers"][cover], events)
    if "franchise" in trigger:
        values[~at_least(values, trigger["franchise"])] = np.nan
    if "deductible" in trigger:
        values = np.maximum(values - trigger["deductible"], 0.0)
    if "cap" in trigger:
        values = np.minimum(values, trigger["cap"])
    for columns in _years_or_term(trigger, events) if "from_event" in trigger else ():
        number = np.cumsum(~np.isnan(values[:, columns]), axis=1)
        values[:, columns][number < trigger["from_event"]] = np.nan
    return values


def zero_if_none(values):
    return np.where(np.isnan(values), 0.0, values)


def _so_far(trigger, values):
    """One window's value after each of its events."""
    if trigger["basis"].endswith("aggregate"):
        return zero_if_none(values).cumsum(axis=1)
    return zero_if_none(np.fmax.accumulate(values, axis=1))


def window_values(spec, trigger, events):
    """For each year, or for the term: its value after each of its events. For `occurrence`, the largest so far.
    On a rolling basis, a year starts from the totals of the earlier years in the window that it ends."""
    values, earlier = event_values(spec, trigger, events), trigger.get("years", 1) - 1
    years = [_so_far(trigger, values[:, columns]) for columns in _years_or_term(trigger, events)]
    return [year + sum(past[:, -1:] for past in years[max(k - earlier, 0) : k]) for k, year in enumerate(years)]


def step_function(steps, key, base, values):
    found = np.full(np.shape(values), float(base))
    for step in steps:
        found[above(values, step["above"]) if "above" in step else at_least(values, step["at_least"])] = step[key]
    return found


def layer_loss(layer, values):
    match layer:
        case {"type": "linear", "attachment": low, "exhaustion": high}:
            return np.clip((values - low) / (high - low), 0.0, 1.0)
        case {"type": "steps", "steps": steps}:
            return step_function(steps, "loss", layer.get("base", 0), values)
        case {"type": "curve", "points": points}:
            return np.where(at_least(values, points[0][0]), np.interp(values, *np.transpose(points)), 0.0)
    raise NotImplementedError(layer)


def _falls(layer):
    losses = [layer.get("base", 0), *(step["loss"] for step in layer.get("steps", ()))]
    losses += [loss for _, loss in layer.get("points", ())]
    return any(later < earlier for earlier, later in pairwise(losses))


def _window_loss(layer, trigger, values, columns):
    """What one window has lost after each event of the whole term."""
    lost = np.zeros(values.shape)
    if trigger["basis"] == "occurrence":
        counted = ~np.isnan(values[:, columns])
        lost[:, columns] = np.where(counted, layer_loss(layer, values[:, columns]), 0.0).cumsum(axis=1)
    else:
        lost[:, columns] = layer_loss(layer, _so_far(trigger, values[:, columns]))
        if _falls(layer):
            lost[:, columns.start : columns.stop - 1] = 0.0
    lost[:, columns.stop :] = lost[:, [columns.stop - 1]]
    return lost


def perils_of(spec, trigger):
    """Those whose events can change its value."""
    own = set(trigger["index"] if isinstance(trigger["index"], dict) else spec["perils"])
    inuring = (spec["triggers"][spec["covers"][name]["trigger"]] for name in trigger.get("net_of", ()))
    return own.union(*(perils_of(spec, each) for each in inuring))


def section_loss(spec, layers, events, waits=lambda numbers: False):
    """The share of the notional lost after each event, before the cap. `layers` has one for each risk period.

    `waits` says, from the numbers of a window's periods, whether a layer that falls is to leave that window out.
    """
    trigger, periods = spec["triggers"][layers[0]["trigger"]], events.periods
    values = event_values(spec, trigger, events)

    def window_loss(layer, columns):
        numbers = [n for n, period in enumerate(periods) if columns.start <= period.start < columns.stop]
        is_left_out = _falls(layer) and trigger["basis"] != "occurrence" and waits(numbers)
        return _window_loss(layer, trigger, values, columns) * (not is_left_out)

    if trigger["basis"] == "rolling_aggregate":
        years = min(trigger["years"], len(periods))
        runs = [slice(first.start, last.stop) for first, last in zip(periods, periods[years - 1 :], strict=False)]
        return np.max([window_loss(layers[0], columns) for columns in runs], axis=0)
    windows = zip(layers, _years_or_term(trigger, events), strict=False)
    return sum(window_loss(layer, columns) for layer, columns in windows)


def paid_so_far(spec, cover, events):
    """For each year: what the cover has paid after each of its events, before its `share`."""
    trigger, limit = spec["triggers"][cover["trigger"]], cover.get("limit", np.inf)
    values = event_values(spec, trigger, events)
    most = limit * (len(cover["reinstatements"]) + 1) if "reinstatements" in cover else np.inf
    for columns in events.periods:
        if trigger["basis"] == "occurrence":
            claimed = zero_if_none(np.clip(values[:, columns] - cover["retention"], 0.0, limit)).cumsum(axis=1)
        else:
            claimed = np.clip(_so_far(trigger, values[:, columns]) - cover["retention"], 0.0, limit)
        yield np.clip(claimed - cover.get("aggregate_deductible", 0), 0.0, most)


def recoveries(spec, cover, events):
    """What the cover pays on each event."""
    years = [np.diff(paid, axis=1, prepend=0.0) for paid in paid_so_far(spec, cover, events)]
    return cover.get("share", 1) * np.hstack(years)


def reinstatement_premiums(spec, cover, events):
    """Over all the years, counted in up-front premiums."""
    premiums = np.zeros(len(events.time))
    for paid in paid_so_far(spec, cover, events) if cover.get("reinstatements") else ():
        for earlier, price in enumerate(cover["reinstatements"]):
            premiums += price * np.clip(paid[:, -1] / cover["limit"] - earlier, 0.0, 1.0)
    return premiums
