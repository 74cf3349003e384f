"""A trigger's events in a block, and the values of its windows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from catspec.arrays import Bools, Floats, Ints, sums_by
from catspec.contracts.schedule import Schedule
from catspec.engines.measure import Measure
from catspec.engines.simulation.block import Block


def firsts_of(keys: Ints) -> Bools:
    """Where each run of equal keys starts."""
    firsts = np.ones(len(keys), bool)
    firsts[1:] = keys[1:] != keys[:-1]
    return firsts


def running(combine: np.ufunc, keys: Ints, values: Floats) -> Floats:
    """The running sum or maximum within each run of equal keys. One cumulative sum over all runs would let a huge
    value in one swamp the next."""
    values, reach = values.copy(), 1
    while reach < len(keys) and (same := keys[reach:] == keys[:-reach]).any():
        values[reach:] = np.where(same, combine(values[reach:], values[:-reach]), values[reach:])
        reach *= 2
    return values


def increments(keys: Ints, totals: Floats, start: float = 0.0) -> Floats:
    """What each event adds to a running total that starts afresh with each key."""
    return totals - np.where(firsts_of(keys), start, np.roll(totals, 1))


@dataclass(frozen=True, eq=False)
class Observed:
    """Events in no particular order."""

    paths: int
    term: int
    cells: Ints
    """For each event, year * paths + path."""
    values: Floats
    _fractions: Callable[[], Floats]
    _perils: Callable[[], Ints]

    @cached_property
    def fractions(self) -> Floats:
        """Of its year at which each event falls. They are drawn only if they are asked for."""
        return self._fractions()

    @property
    def perils(self) -> Ints:
        return self._perils()

    @cached_property
    def years(self) -> Ints:
        return self.cells // self.paths

    @property
    def path(self) -> Ints:
        return self.cells - self.years * self.paths

    def take(self, events: Ints) -> Observed:
        return Observed(
            self.paths,
            self.term,
            self.cells[events],
            self.values[events],
            lambda: self.fractions[events],
            lambda: self.perils[events],
        )

    def valued(self, values: Floats) -> Observed:
        return replace(self, values=values, _fractions=lambda: self.fractions)

    def on_paths(self, chosen: Ints) -> Observed:
        """The events of some ascending paths, which are numbered afresh."""
        marked, rank = np.zeros((self.term, self.paths), bool), np.empty(self.paths, np.intp)
        marked[:, chosen], rank[chosen] = True, np.arange(len(chosen))
        left = self.take(marked.ravel().take(self.cells).nonzero()[0])
        return replace(left, paths=len(chosen), cells=left.years * len(chosen) + rank[left.path])

    def in_order(self) -> Observed:
        """Path by path, in the order that they happen. Events at the same time go by the order of their perils."""
        return self.take(np.lexsort((self.fractions, self.path * self.term + self.years)))

    def so_far(self, schedule: Schedule, window_years: int, adds: bool, signed: bool = False) -> Floats:
        """The value of the window that is open at the end of each period: a row a period, a column a path."""
        slots, size = self.cells, len(schedule) * self.paths
        if len(schedule) > self.term:
            slots = schedule.ends.searchsorted(self.years + self.fractions) * self.paths + self.path
        if adds:
            table = sums_by(slots, self.values, size)
        else:
            table = np.full(size, -np.inf if signed else 0.0)
            np.maximum.at(table, slots, self.values)
        table, combine = table.reshape(len(schedule), self.paths), np.add if adds else np.maximum
        for period in np.flatnonzero(schedule.starts % window_years):
            combine(table[period], table[period - 1], out=table[period])
        return np.where(table == -np.inf, 0.0, table) if signed and not adds else table


def _observe(measure: Measure, block: Block) -> Observed:
    drawn = [block.events(peril, source) for peril, source in measure.sources.items()]

    def joined(parts: list[Floats] | list[Ints]) -> np.ndarray:
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    observed = Observed(
        block.paths,
        block.term,
        joined([events.cells for events in drawn]),
        joined([events.values(measure) for events in drawn]),
        lambda: joined([events.fractions for events in drawn]),
        lambda: np.repeat(np.arange(len(drawn)), [len(events.cells) for events in drawn]),
    )
    if measure.trigger.franchise is not None:
        observed = observed.take((observed.values == observed.values).nonzero()[0])
    if measure.trigger.from_event > 1:
        observed = observed.in_order()
        windows = observed.path if measure.trigger.spans_term else observed.cells
        number = running(np.add, windows, np.ones(len(windows)))
        observed = observed.take((number >= measure.trigger.from_event).nonzero()[0])
    return observed


def observe(measure: Measure, block: Block) -> Observed:
    return block.once(measure, lambda: _observe(measure, block))


def windows_of(measure: Measure, observed: Observed, schedule: Schedule) -> Floats:
    return observed.so_far(schedule, measure.window_years, measure.trigger.adds, measure.event_range.low < 0)


def window_values(measure: Measure, block: Block, schedule: Schedule | None = None) -> Floats:
    """`so_far` on every path, by default at the end of each year."""
    dates = schedule or Schedule.regular(block.term)
    return block.once((measure, dates), lambda: windows_of(measure, observe(measure, block), dates))


def closed_windows(measure: Measure, block: Block) -> Floats:
    """A row for each year, or one for the term. For `occurrence`, the year's largest event."""
    return window_values(measure, block)[measure.window_years - 1 :]
