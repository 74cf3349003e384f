"""The law of a trigger's window, open or closed, from the perils that it covers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from catspec.contracts.piecewise import Piece, Piecewise
from catspec.engines.exact.atoms import Atoms
from catspec.engines.exact.grid import Grid
from catspec.engines.exact.index import IndexLaws
from catspec.engines.exact.inverted import as_gpds, converges, inverted_total
from catspec.engines.exact.law import Law
from catspec.engines.exact.mapped import Mapped, Mixture
from catspec.engines.exact.maximum import Maximum
from catspec.engines.exact.streams import Count, ListedCount, Stream
from catspec.engines.exact.tables import Years, closed_years, is_long, sums_on_nodes, year_values
from catspec.engines.exact.total import total
from catspec.engines.jobs import NotExactError
from catspec.engines.measure import Measure
from catspec.frequencies.poisson import Poisson
from catspec.perils.sources import EventModel, YearTable

_FURTHER = 3.5
"""How far past the top an inverted sum is tabulated for a mean above it, which leaves little of a light tail."""
_NOTHING = Law(Atoms())


class Bar(NamedTuple):
    """Rules out every outcome in which an event of some trigger gets past a level by a fraction of the year."""

    measure: Measure
    level: Piece
    fraction: float


class Stretch(NamedTuple):
    """Some independent years, each up to the same fraction."""

    years: int
    fraction: float = 1.0
    bar: Bar | None = None
    exceptions: tuple[tuple[str, float], ...] = ()
    """Perils that have got to another fraction."""

    def fraction_of(self, peril: str) -> float:
        return dict(self.exceptions).get(peril, self.fraction)


class Windows:
    """With a `claim`, each event is first put through that function and the results are added up."""

    def __init__(
        self, measure: Measure, grid: Grid, claim: Piecewise | None = None, *, continuous: bool = False
    ) -> None:
        """`continuous` promises that only continuous functions of an open window's value will be taken."""
        self.measure, self.grid, self.claim, self.continuous = measure, grid, claim, continuous
        self.adds = measure.trigger.adds or claim is not None
        self.skip = measure.trigger.from_event - 1

    def law(
        self, stretches: Sequence[Stretch], top: float, quiet: float = -math.inf, *, unlimited: bool = False
    ) -> Law:
        """Of the value over these stretches. Below `quiet` and above `top` only the mass need be right."""
        stretches = [stretch for stretch in stretches if stretch.years]
        if self.grid.invert and (inverted := self._inverted(stretches, top * (_FURTHER if unlimited else 1))):
            return inverted
        alone = len(self.measure.sources) == 1 and sum(stretch.years for stretch in stretches) == 1
        monotone = self.measure.event_range.low >= 0 or self.claim is not None
        streams = self.streams(
            stretches, quiet if alone else -math.inf, top if monotone and not unlimited else math.inf
        )
        return total(streams, top, self.grid, unlimited=unlimited) if self.adds else Maximum(streams)

    def streams(self, stretches: Sequence[Stretch], quiet: float = -math.inf, top: float = math.inf) -> list[Stream]:
        if self.skip and any(isinstance(source, EventModel) for source in self.measure.sources.values()):
            if self.measure.trigger.spans_term:
                return [self._skipping(stretches)]
            yearly = ((stretch.years, self._skipping([stretch._replace(years=1)])) for stretch in stretches)
            return [replace(stream, count=replace(stream.count, years=years)) for years, stream in yearly]
        years = sum(stretch.years for stretch in stretches)
        if self.skip and (len(self.measure.sources) > 1 or (self.measure.trigger.spans_term and years > 1)):
            raise NotExactError("it skips events across several years or tables")
        streams = []
        for stretch in stretches:
            for peril, source in {
                **self.measure.sources,
                **(stretch.bar.measure.sources if stretch.bar else {}),
            }.items():
                if isinstance(source, YearTable):
                    streams.append(self._table_stream(peril, source, stretch, quiet, top))
                else:
                    streams.append(self._model_stream(peril, source, stretch))
        return [stream for stream in streams if stream.count.share > 0 and stream.count.most() > 0]

    def _event_law(self, peril: str, source: EventModel, below: Piece | None = None) -> Law:
        """Of an event's value, leaving out events whose index gets past `below`."""
        if peril not in self.measure.sources:
            return _NOTHING
        index = IndexLaws(source, self.grid).of(self.measure.indexes[peril].tree)

        def make() -> Law:
            cut = below and Piecewise.line(1.0).within(Piece(-math.inf, 0.0), below)
            law = index
            for function in filter(None, (cut, self.measure.terms, self.claim)):
                law = Mapped(law, function)
            law.is_lasting = True
            return law

        return self.grid.lasting(("event", index, self.measure, self.claim, below), make)

    def _model_stream(self, peril: str, source: EventModel, stretch: Stretch) -> Stream:
        share, bar = source.frequency.share_by(stretch.fraction_of(peril)), stretch.bar
        if not bar or peril not in bar.measure.sources:
            return Stream(Count(source.frequency, stretch.years, share), self._event_law(peril, source))
        edge = bar.measure.terms.first_past(bar.level) if bar.measure.terms else bar.level
        index = IndexLaws(source, self.grid).of(bar.measure.indexes[peril].tree)
        barred = float(index.tail(np.array([edge.start]), edge.inclusive)[0]) if math.isfinite(edge.start) else 0.0
        # Events can be barred for longer than they count, so those that count are a share of all that can be.
        longer, law = source.frequency.share_by(bar.fraction), self._event_law(peril, source, edge)
        return Stream(
            Count(source.frequency, stretch.years, longer),
            law if share == longer else Mixture([(share / longer, law)]),
            barred,
        )

    def table_years(self, peril: str, table: YearTable) -> Years:
        """The events of a table that can make a difference."""

        def make() -> Years:
            years = Years(table.weights, table.starts, self.measure.table_values(peril), table.dates)
            if self.claim and not self.skip and self.claim.pieces[0].value == 0:
                years = years.only(years.values > self.claim.flat_until)
            elif self.measure.terms:
                years = years.only(~np.isnan(years.values))
            return replace(years, values=self.claim(years.values)) if self.claim else years

        return self.grid.lasting(("years", self.measure, peril, self.claim), make)

    def _table_stream(self, peril: str, table: YearTable, stretch: Stretch, quiet: float, top: float) -> Stream:
        fraction, bar = stretch.fraction_of(peril), stretch.bar
        self.grid.methods.add("enumeration")
        if self.continuous and self.adds and fraction < 1 and 0 < top < math.inf and not (bar or self.skip):
            years = self.table_years(peril, table)
            if self.grid.lasting(("long", years, quiet), lambda: is_long(years, quiet)):
                self.grid.work += self.grid.cells
                self.grid.kinked = True
                key = (years, fraction, quiet, top)
                law = self.grid.memo(key, lambda: Law(sums_on_nodes(years, fraction, quiet, top, self.grid.cells)))
                return Stream(Count.exactly(stretch.years), law)

        def make() -> tuple[Law, float]:
            if not bar or peril not in bar.measure.sources:
                if self.adds and fraction == 1 and not (self.skip or self.claim):
                    return Law(closed_years(self.measure.table_totals(peril, table), table.weights, quiet)), 0.0
                return Law(year_values(self.table_years(peril, table), fraction, self.adds, self.skip, quiet, top)), 0.0
            values = (
                self.measure.table_values(peril)
                if peril in self.measure.sources
                else np.full(len(table.losses), np.nan)
            )
            years = Years(table.weights, table.starts, values, table.dates)
            years, barred = years.barring(bar.measure.table_values(peril) > bar.level.cut, bar.fraction)
            years = years.only(~np.isnan(years.values))
            years = replace(years, values=self.claim(years.values)) if self.claim else years
            return Law(year_values(years, fraction, self.adds, 0, quiet, top)), barred

        known = ("year", self.measure, peril, self.claim, fraction, bar, quiet, top)
        return Stream(Count.exactly(stretch.years), *self.grid.lasting(known, make))

    def _skipping(self, stretches: Sequence[Stretch]) -> Stream:
        """Events that are alike, whenever they fall, lose their first few just by being fewer."""
        models = {peril: source for peril, source in self.measure.sources.items() if isinstance(source, EventModel)}
        rates = [source.frequency.poisson_rate() for source in models.values()]
        if len(models) < len(self.measure.sources) or (len(models) > 1 and None in rates):
            raise NotExactError("it skips events across perils that are not all Poisson")
        frequency = next(iter(models.values())).frequency
        laws = [self._event_law(peril, source) for peril, source in models.items()]
        weights = [1.0]
        if len(models) > 1:
            frequency = Poisson.model_construct(rate=sum(filter(None, rates)))
            weights = [rate / frequency.rate if rate else 0.0 for rate in rates]
        kept = sum(weight * law.mass for weight, law in zip(weights, laws, strict=True))

        def make() -> Stream:
            counts = np.ones(1)
            for stretch in stretches:
                counts = np.convolve(
                    counts, Count(frequency, stretch.years, frequency.share_by(stretch.fraction)).marked(kept)
                )
            left = ListedCount(listed=(counts[: self.skip + 1].sum(), *counts[self.skip + 1 :]))
            return Stream(
                Count(left), Mixture([(weight / (kept or 1.0), law) for weight, law in zip(weights, laws, strict=True)])
            )

        return self.grid.lasting(("skipping", self.measure, *laws, *stretches), make)

    def _inverted(self, stretches: Sequence[Stretch], top: float) -> Law | None:
        """By the characteristic function, if the window is a plain sum of GPDs."""
        measure, parts = self.measure, []
        if (
            not measure.trigger.adds
            or self.claim
            or self.skip
            or measure.terms
            or any(stretch.bar for stretch in stretches)
        ):
            return None
        for peril, source in measure.sources.items():
            if not isinstance(source, EventModel) or not (gpds := as_gpds(source, measure.indexes[peril])):
                return None
            shares = ((stretch.years, source.frequency.share_by(stretch.fraction_of(peril))) for stretch in stretches)
            parts += [(gpds, Count(source.frequency, years, share)) for years, share in shares]
        parts = [(gpds, count) for gpds, count in parts if count.mean() > 0]
        return inverted_total(parts, top, self.grid) if parts and all(map(converges, parts)) else None
