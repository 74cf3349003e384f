"""A fund's holdings, and what each loses in one shared year."""

from collections import defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np

from tests.oracle.simulator.contracts import perils_of
from tests.oracle.simulator.event_sets import event_sets, sets_of
from tests.oracle.simulator.events import drawer, in_columns, is_year_end, known_in
from tests.oracle.simulator.known import known_batch, raised_frequency
from tests.oracle.simulator.marks import Mark, on_day
from tests.oracle.simulator.sources import YearTables, source_of
from tests.oracle.simulator.timeline import as_date, clock_days, timeline_of


class FundFiles(NamedTuple):
    spec: dict
    deals: dict
    """By file. Tables of one name in several deals are one file."""
    on: object = None
    """The day on which it is valued, if not the spec's."""


class Holding:
    def __init__(self, name, files, today, rng):
        portfolio = files.spec["portfolio"]
        terms = portfolio["holdings"][name]
        deal, other_sets = files.deals[terms["deal"]], terms.get("event_sets", {})
        tranche, quote_day = terms.get("tranche", "A"), as_date(terms.get("quote_date", portfolio["date"]))
        as_quoted = on_day(deal, tranche, quote_day) if quote_day != today else None
        self.mark = Mark(on_day(deal, tranche, today), tranche, rng, terms.get("quote"), as_quoted)
        self.name, self.note, self.spec = name, self.mark.note, self.mark.note.spec
        self.face = terms["face"] * portfolio.get("fx", {}).get(deal["currency"], 1)
        read = {key for section in self.note.sections for key in perils_of(deal, deal["triggers"][section["trigger"]])}
        self.perils = {
            (name, key): peril | ({"event_set": other_sets[key]} if key in other_sets else {})
            for key, peril in deal["perils"].items()
            if key in read
        }
        self.known = [row for row in self.spec["valuation"]["events"] if row["peril"] in read]
        self.placed = {(name, key) for key in other_sets}
        self.delay = (clock_days(self.note.timeline.today) - clock_days(today)) / 365 if "dates" in deal else 0.0
        """From the fund's date to the deal's time 0, which is its issue if that is still to come."""
        self.own_sets = {peril: perils for perils in sets_of(deal) for peril in perils}

    def own_part(self, batch):
        """The events that are of its perils, on its own clock."""
        variables = {(key[1], name): values for (key, name), values in batch.variables.items() if key in self.perils}
        listed = ~np.isnan([np.full(len(batch.path), np.nan), *variables.values()]).all(axis=0)
        return batch._replace(variables=variables).where(listed).later(-self.delay)

    def in_period(self, batch, period):
        start, end = map(self.note.timeline.time, period)
        if batch.variables and is_year_end(self.spec, self.own_sets[next(iter(batch.variables))[0]]):
            at_the_end = batch._replace(time=np.full(len(batch.time), float(end)))
            return at_the_end.where(np.full(len(batch.time), 0 < end <= 1 - self.delay + 1e-9))
        return batch.where((start <= batch.time) & (batch.time < end))

    def events(self, year, chances_of, paths):
        """`chances_of` gives the quantiles at which a known event is estimated."""
        timeline, batches = self.note.timeline, {}
        own = [self.own_part(batch) for batch in year]
        for period in self.note.periods:
            batches[period] = [
                known_batch(rows, timeline, paths, chances_of) for rows in known_in(self.spec, period, self.known)
            ] + [self.in_period(batch, period) for batch in own]
        return in_columns(self.spec, timeline, batches, paths)

    def outcomes(self, events, paths, rng):
        note, year_end = self.note, 1 - self.delay
        lost, ahead = note.lost(events), (events.time > 0) & (events.time <= year_end + 1e-12)
        caused = note.caused_by_peril(events)
        return self.mark.outcomes(drawer(self.spec, note.timeline, paths, rng), paths, rng) | {
            "lost at the start": note.written_down_by(events, lost, 0.0),
            "lost at the end": note.written_down_by(events, lost, year_end),
            "caused": np.transpose([(caused[peril] * ahead).sum(axis=1) for _, peril in sorted(self.perils)]),
        }


def _has_matured(deal, terms, today):
    return "dates" in deal and timeline_of(deal).maturity(deal["tranches"][terms.get("tranche", "A")]) <= today


class Fund:
    def __init__(self, files, rng):
        portfolio = files.spec["portfolio"]
        today = as_date(files.on or portfolio["date"])
        self.opening = clock_days(today) % 365 / 365
        self.holdings = {
            name: Holding(name, files, today, rng)
            for name, terms in portfolio["holdings"].items()
            if not _has_matured(files.deals[terms["deal"]], terms, today)
        }
        self.data = {name: table for deal in files.deals.values() for name, table in deal.get("data", {}).items()}
        perils = {key: peril for holding in self.holdings.values() for key, peril in holding.perils.items()}
        self.sets = event_sets(perils, self.data, {key for each in self.holdings.values() for key in each.placed})
        self.set_of = {key: number for number, perils in enumerate(self.sets) for key in perils}

    def raised(self, perils):
        """The highest frequency to which any holding's known events raise a set, and until when. Or None."""
        found = [
            raised_frequency(
                each.spec, each.note.timeline, each.own_sets[peril], each.note.valuation["events"], each.note.tranche
            )
            for each, peril in ((self.holdings[name], peril) for name, peril in perils)
        ]
        return max(filter(None, found), key=lambda raised: raised[0]["mean"], default=None)

    def year_of(self, perils, paths, rng):
        """One set's events in the twelve months ahead."""
        source = source_of(perils, self.data)
        if isinstance(source, YearTables) and source.dated:
            batches = source.running_on(self.opening, 1, paths, rng)
            return [batch.where((batch.time >= 0) & (batch.time < 1)) for batch in batches]
        ordinary = source.year(self.opening, paths, rng)
        if not (raised := self.raised(perils)):
            return [ordinary]
        frequency, until = raised
        busier = source.year(self.opening, paths, rng, frequency)
        return [busier.where(busier.time < until), ordinary.where(ordinary.time >= until)]

    def outcomes(self, paths, rng):
        year = [batch for perils in self.sets for batch in self.year_of(perils, paths, rng)]
        chances, found = defaultdict(lambda: rng.random(paths)), {}

        def chances_of(name, row):
            return chances[self.set_of[name, row["peril"]], as_date(row["date"]), row["rank"]]

        for name, holding in self.holdings.items():
            events = holding.events(year, partial(chances_of, name), paths)
            found |= {(name, key): rows for key, rows in holding.outcomes(events, paths, rng).items()}
        return found
