"""Triggers, layers and covers, event by event. NaN stands in a column where a trigger has no event."""

from functools import reduce
from itertools import pairwise

import numpy as np

from tests.oracle.simulator.events import expressions_of, named_in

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


def _gross_parts(spec, trigger, events):
    parts = {}
    for peril, expression in expressions_of(spec, trigger).items():
        variables = {name: events.variables[peril, name] for name in named_in(expression)}
        own, parts[peril] = ~np.isnan(sum(variables.values())), np.full(events.time.shape, np.nan)
        parts[peril][own] = eval(expression, FUNCTIONS | {name: values[own] for name, values in variables.items()})
    return parts


def parts_of(spec, trigger, events):
    """Each peril's part of each event's index, net of inuring covers."""
    parts = _gross_parts(spec, trigger, events)
    for cover in (spec["covers"][name] for name in trigger.get("net_of", ())):
        paid, shares = recoveries(spec, cover, events), shares_of(spec, spec["triggers"][cover["trigger"]], events)
        parts = {peril: part - paid * shares.get(peril, 0.0) for peril, part in parts.items()}
    return parts


def shares_of(spec, trigger, events):
    """Each peril's share of each event, by its part of the index. If no part is above 0, they share equally."""
    parts = parts_of(spec, trigger, events)
    weights = np.fmax(list(parts.values()), 0.0)
    weights = np.where(weights.any(axis=0), weights, ~np.isnan(list(parts.values())))
    total = weights.sum(axis=0)
    return dict(zip(parts, weights / np.where(total > 0, total, 1), strict=True))


def index_of(spec, trigger, events):
    parts = parts_of(spec, trigger, events).values()
    return reduce(lambda total, part: np.where(np.isnan(total), part, total + zero_if_none(part)), parts)


def _years_or_term(trigger, events):
    return [slice(0, events.periods[-1].stop)] if trigger["basis"].startswith("term") else events.periods


def event_values(spec, trigger, events):
    """What each event counts for."""
    values = index_of(spec, trigger, events)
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
    own = set(expressions_of(spec, trigger))
    inuring = (spec["triggers"][spec["covers"][name]["trigger"]] for name in trigger.get("net_of", ()))
    return own.union(*(perils_of(spec, each) for each in inuring))


def _best_cut(layer, trigger, values, periods):
    """After each event: the most that is lost by any cut of the periods begun so far into runs of up to n."""
    lost, before = np.zeros(values.shape), [0.0]
    for number, period in enumerate(periods):
        for first in range(max(number + 1 - trigger["years"], 0), number + 1):
            last_run = _so_far(trigger, values[:, periods[first].start : period.stop])[:, period.start - period.stop :]
            lost[:, period] = np.maximum(lost[:, period], before[first] + layer_loss(layer, last_run))
        before.append(lost[:, [period.stop - 1]])
    return lost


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

    if trigger["basis"] == "rolling_aggregate" and layers[0]["type"] == "linear":
        return _best_cut(layers[0], trigger, values, periods)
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
