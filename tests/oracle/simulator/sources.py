"""The three kinds of event set. Each draws events for all its perils at once."""

from typing import NamedTuple

import numpy as np

from tests.oracle.simulator.seasons import MONTH_STARTS, times_of_year
from tests.oracle.simulator.severities import event_table_losses, model_variables
from tests.oracle.simulator.tables import TABLE_VARIABLES, count_of_years, events_of, rows_of

JULY = MONTH_STARTS[6]


class Batch(NamedTuple):
    """Some events, each with the number of its path."""

    path: np.ndarray
    time: np.ndarray
    variables: dict
    """By peril and name. NaN where the event is not one of that peril's."""

    def where(self, kept):
        return Batch(self.path[kept], self.time[kept], {key: each[kept] for key, each in self.variables.items()})

    def later(self, years):
        return self._replace(time=self.time + years)


def _counts(frequency, paths, rng):
    match frequency:
        case {"type": "poisson", "rate": rate}:
            return rng.poisson(rate, paths)
        case {"type": "negative_binomial", "mean": mean, "variance": variance}:
            return rng.negative_binomial(mean**2 / (variance - mean), mean / variance, paths)
        case {"type": "fixed"}:
            return np.full(paths, frequency.get("count", 1))
    raise NotImplementedError(frequency)


class Model:
    def __init__(self, perils, data):
        self.perils, self.data, self.peril = perils, data, next(iter(perils.values()))

    def year(self, opening, paths, rng, frequency=None):
        """A year of events, timed from the time of the year `opening`."""
        path = np.repeat(np.arange(paths), _counts(frequency or self.peril["frequency"], paths, rng))
        drawn = model_variables(self.peril, self.data, len(path), rng)
        variables = {(key, name): values for key in self.perils for name, values in drawn.items()}
        return Batch(path, (times_of_year(self.peril, len(path), rng) - opening) % 1, variables)


class Tables:
    """The tables of a set, side by side. Each column has a cell for every event of any of them, or NaN."""

    def __init__(self, perils, data):
        self.perils, self.peril = perils, next(iter(perils.values()))
        listed = {key: rows_of(peril, data) for key, peril in perils.items()}
        own = {key: events_of(perils[key], table) for key, table in listed.items()}
        self.events = list(dict.fromkeys(event for events in own.values() for event in events))
        self.tables = {}
        for key, table in listed.items():
            row_of = {event: row for row, event in enumerate(own[key])}
            rows = [row_of.get(event, -1) for event in self.events]
            numbers = table.keys() - {"date", "event", "name"}
            self.tables[key] = {name: np.append(table[name], np.nan)[rows] for name in numbers}

    def column(self, name):
        """From whichever tables give it."""
        return np.fmax.reduce([table[name] for table in self.tables.values() if name in table])

    def by_season(self, event, rng):
        """Each occurrence falls by the season of a peril that lists its event."""
        time = np.zeros(len(event))
        for key, table in self.tables.items():
            own = ~np.isnan(table["loss"][event])
            time[own] = times_of_year(self.perils[key], own.sum(), rng)
        return time

    def variables(self, event):
        tables = self.tables.items()
        return {(key, name): table[name][event] for key, table in tables for name in TABLE_VARIABLES if name in table}


class EventTables(Tables):
    def year(self, opening, paths, rng):
        rates = self.column("rate")
        path = np.repeat(np.arange(paths), rng.poisson(rates.sum(), paths))
        event = rng.choice(len(rates), len(path), p=rates / rates.sum())
        losses = event_table_losses(self.tables, event, rng)
        variables = self.variables(event) | {(key, "loss"): each for key, each in losses.items()}
        return Batch(path, (self.by_season(event, rng) - opening) % 1, variables)


class YearTables(Tables):
    def __init__(self, perils, data):
        super().__init__(perils, data)
        self.historical, self.count = isinstance(self.peril["years"], dict), count_of_years(self.peril)
        years = self.column("year").astype(int)
        if self.historical:
            first = self.peril["years"]["from"]
        else:
            first = 1 if years.min() >= 1 and years.max() <= self.count else years.min()
        self.year_of, self.earliest, self.latest = years - first, self.column("earliest"), self.column("latest")
        self.dated = not np.isnan(self.earliest).all()
        self.weighted = any("weight" in table for table in self.tables.values())

    def draw_years(self, paths, rng):
        """Counted from 0. What the weights lack of 1 is the chance of a year past the last, which has no event."""
        if not self.weighted:
            return rng.integers(self.count, size=paths)
        chances = np.zeros(self.count)
        chances[self.year_of] = self.column("weight")
        return np.searchsorted(chances.cumsum(), rng.random(paths))

    def of_years(self, years, rng):
        """The events of one table year for each path, timed from 1 January."""
        path, event = np.nonzero(years[:, None] == self.year_of)
        time = self.earliest[event] + rng.random(len(event)) * (self.latest - self.earliest)[event]
        time[np.isnan(time)] = self.by_season(event[np.isnan(time)], rng)
        return Batch(path, time, self.variables(event))

    def year(self, opening, paths, rng):
        batch = self.of_years(self.draw_years(paths, rng), rng)
        return batch._replace(time=(batch.time - opening) % 1)

    @property
    def turn(self):
        """The time of the year at which one table year gives way to the next. Every row of every file counts."""
        tables = {self.perils[key]["data"]: table for key, table in self.tables.items()}
        times = np.concatenate([self.earliest[~np.isnan(table["loss"])] for table in tables.values()])
        months = np.searchsorted(MONTH_STARTS, times[~np.isnan(times)], side="right")
        winter, summer = np.isin(months, (12, 1, 2)).sum(), np.isin(months, (6, 7, 8)).sum()
        return JULY if winter > 2 * summer and not self.historical else 0.0

    def running_on(self, opening, length, paths, rng):
        """Enough table years in a row to fill `length` years, timed from `opening` in the first of them."""
        years, turn = self.draw_years(paths, rng), self.turn
        for number in range(length + 1):
            batch = self.of_years(years, rng)
            yield batch._replace(time=number + (batch.time - turn) % 1 - (opening - turn) % 1)
            years = self.draw_years(paths, rng) if self.weighted else (years + 1) % self.count


def source_of(perils, data):
    kind = next(iter(perils.values())).get("type")
    return {"year_table": YearTables, "event_table": EventTables}.get(kind, Model)(perils, data)
