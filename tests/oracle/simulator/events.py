"""What happens to a deal on each path, in order of time."""

import math
import re
from functools import cache
from typing import NamedTuple

import numpy as np

from tests.oracle.simulator.event_sets import sets_of
from tests.oracle.simulator.known import as_events, known_batch, raised_frequency, with_ranks
from tests.oracle.simulator.sources import YearTables, source_of
from tests.oracle.simulator.tables import TABLE_VARIABLES
from tests.oracle.simulator.timeline import as_date


class Events(NamedTuple):
    """A column for each event. Each risk period's first column is an empty one at its opening, and its last an
    empty one at its close."""

    time: np.ndarray
    variables: dict
    """By peril and name. NaN where the event is not one of that peril's."""
    periods: list
    """A slice of the columns for each risk period."""


def variables_of(spec, name):
    peril = spec["perils"][name]
    return set(peril["marginals"]) if "marginals" in peril else spec["data"][peril["data"]].keys() & TABLE_VARIABLES


def named_in(expression):
    return set(re.findall(r"\b[a-z_]\w*\b(?!\()", expression))


def expressions_of(spec, trigger):
    """For each peril that a trigger covers."""
    index = trigger["index"]
    if isinstance(index, dict):
        return index
    return {name: index for name in spec["perils"] if named_in(index) <= variables_of(spec, name)}


def is_year_end(spec, perils):
    """Whether the events of a set are yearly readings, which fall as each period ends."""
    frequency = next(iter(perils.values())).get("frequency", {})
    if frequency.get("type") != "fixed":
        return False
    sums = (trigger for trigger in spec.get("triggers", {}).values() if trigger["basis"].endswith("aggregate"))
    by_default = "dates" not in spec or any(perils.keys() & expressions_of(spec, trigger) for trigger in sums)
    return frequency["timing"] == "year_end" if "timing" in frequency else by_default


def _in_period(spec, timeline, perils, period, known, paths, rng):
    """One set's events for as many whole years as a risk period needs."""
    source, (start, end) = source_of(perils, spec.get("data")), map(timeline.time, period)
    opening, years = timeline.time_of_year(period[0]), math.ceil(end - start - 1e-9)
    if isinstance(source, YearTables) and source.dated and source.historical:
        yield from (batch.later(start) for batch in source.running_on(opening, years, paths, rng))
        return
    raised = raised_frequency(spec, timeline, perils, known)
    for begins in start + np.arange(years):
        busier = {"frequency": raised[0]} if raised and begins <= 0 else {}
        batch = source.year(opening, paths, rng, **busier).later(begins)
        yield batch._replace(time=np.full(len(batch.time), float(end))) if is_year_end(spec, perils) else batch


def _period_in_columns(spec, batches, start, end, paths):
    """Events at one instant come in the order of their first perils, and then in that of their batches."""
    keys = [(peril, name) for peril in sorted(spec["perils"]) for name in sorted(variables_of(spec, peril))]

    def joined(of_batch):
        return np.concatenate([[], *(np.broadcast_to(of_batch(batch), batch.path.shape) for batch in batches)])

    path, time = joined(lambda batch: batch.path).astype(int), joined(lambda batch: batch.time)
    variables = {key: joined(lambda batch, key=key: batch.variables.get(key, np.nan)) for key in keys}
    order = np.lexsort((np.isnan(list(variables.values())).argmin(axis=0), 1000.0 * path + time))
    counts, column = np.bincount(path, minlength=paths), np.empty(len(path), int)
    column[order] = 1 + np.arange(len(path)) - np.repeat(counts.cumsum() - counts, counts)

    def table(values, empty):
        cells = np.full((paths, counts.max() + 2), empty)
        cells[path, column] = values
        return cells

    times = table(time, float(end))
    times[:, 0] = np.minimum(start + 1e-9, times[:, 1])
    return times, {key: table(values, np.nan) for key, values in variables.items()}


def in_columns(spec, timeline, batches_by_period, paths):
    parts = [
        _period_in_columns(spec, batches, *map(timeline.time, period), paths)
        for period, batches in batches_by_period.items()
    ]
    times, variables = zip(*parts, strict=True)
    ends = np.cumsum([time.shape[1] for time in times])
    return Events(
        np.hstack(times),
        {key: np.hstack([part[key] for part in variables]) for key in variables[0]},
        [slice(end - time.shape[1], end) for time, end in zip(times, ends, strict=True)],
    )


def known_in(spec, period, known):
    return as_events(spec, [row for row in with_ranks(known) if period[0] <= as_date(row["date"]) < period[1]])


def on_days(batch, timeline, days):
    """The events that fall on some days of the year, counted from 0."""
    return batch.where(np.isin(np.floor((timeline.season_today + batch.time) % 1 * 365), days))


def draw_events(spec, timeline, periods, paths, rng, *, known=(), now=0.0, days=None):
    """The `known` events, and random ones from the time `now` on, which may be kept to some `days` of the year."""
    batches, sets = {}, sets_of(spec) if now < np.inf else []
    chances = cache(lambda *_: rng.random(paths))

    def chances_of(row):
        """The estimates of one set, day and rank move together."""
        event_set = next(min(perils) for perils in sets_of(spec) if row["peril"] in perils)
        return chances(event_set, as_date(row["date"]), row["rank"])

    for period in periods:
        start, end = map(timeline.time, period)
        batches[period] = [known_batch(rows, timeline, paths, chances_of) for rows in known_in(spec, period, known)]
        for perils in sets if end > now else ():
            for batch in _in_period(spec, timeline, perils, period, known, paths, rng):
                batch = batch.where((max(now, start) <= batch.time) & (batch.time <= end))
                batches[period].append(batch if days is None else on_days(batch, timeline, days))
    return in_columns(spec, timeline, batches, paths)


def drawer(spec, timeline, paths, rng):
    """A function from risk periods to their events, drawn once. `fresh` ones have nothing known and nothing past."""

    @cache
    def draw(periods, fresh, days):
        known, now = ((), -np.inf) if fresh else (spec.get("valuation", {}).get("events", ()), 0.0)
        return draw_events(spec, timeline, periods, paths, rng, known=known, now=now, days=days)

    return lambda periods, fresh=False, days=None: draw(periods, fresh and ("valuation" in spec or bool(days)), days)


def as_of(events, after_each_event, time):
    """What a running quantity was at a time, counting the events at that very instant. It starts at 0."""
    happened = (events.time <= time + 1e-12).sum(axis=1)
    return np.where(happened > 0, after_each_event[np.arange(len(happened)), happened - 1], 0.0)
