"""Past years through the whole fund. Each is laid over the year ahead, so it meets every holding as that now stands."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from catspec.arrays import Floats
from catspec.engines.applying.past import PastYears
from catspec.hazard.clock import DAYS, day_of_year
from catspec.planner.past import Past
from catspec.portfolio.assemble import FundPlan
from catspec.portfolio.notes import Note, on_timeline
from catspec.portfolio.positions import some_of
from catspec.portfolio.worst_years import largest_first
from catspec.results.figure import Figure
from catspec.results.portfolio import BadYear, PortfolioHistory

_MOST_NAMES = 4


def _without_estimates(note: Note) -> Note:
    """What is still being estimated of known events is no part of what a past year would add."""
    risk = replace(note.loss.risk, known=note.loss.risk.settled.known)
    return replace(note, loss=on_timeline(note.loss, risk))


def _largest_event(note: Note, past: Past, paths: PastYears, year: int) -> str | None:
    """The name of the year's event with the highest index."""
    candidates = []
    for name, peril in (each for layer in note.loss.layers for each in layer.trigger.index.perils.items()):
        given = paths.given(name)
        if len(own := np.flatnonzero(given.years == year)):
            index = peril.of_drawn(given)[own]
            candidates.append((index.max(), name, given.events[own[[index.argmax()]]].tolist()))
    if not candidates:
        return None
    _, name, rows = max(candidates)
    return past.events[name].labels(np.array(rows))[0][1]


def history_of(plan: FundPlan) -> PortfolioHistory | None:
    """The fund's losses in the years that all the deals with a `history` have in common."""
    fund, phase = plan.fund, day_of_year(plan.portfolio.portfolio.date)
    site = fund.graph.site("portfolio", "history")
    pasts = {column: past for column in fund.notes if (past := fund.positions[column].held.pipeline.past)}
    if not pasts:
        return None
    spans = [past.years_from(phase) for past in pasts.values()]
    if not (years := range(max(span.start for span in spans), min(span.stop for span in spans))):
        site.warn("no past year is run, as the deals' `history` sections have no whole year in common.")
        return None
    names, sets = [position.name for position in fund.positions], list(fund.sets)
    losses: Floats = np.zeros((len(names), len(years)))
    by_set, events = np.zeros((len(sets), len(years))), defaultdict[int, list[tuple[float, str]]](list)
    for column, past in pasts.items():
        paths = past.paths(years, phase)
        note = _without_estimates(fund.notes[column])
        hit, shares, split, _ = note.from_totals(paths, paths.losses(note.loss.layers, [DAYS])[0])
        losses[column, hit] = shares * fund.faces[column]
        for name, own in split.items():
            by_set[sets.index(name), hit] += own * fund.faces[column]
        for year in hit.tolist():
            if label := _largest_event(note, past, paths, year):
                events[year].append((-losses[column, year], label))
        paths.release()
    lacking = [
        names[n] for n, note in fund.notes.items() if n not in pasts or set(note.loss.perils) - set(pasts[n].events)
    ]
    if lacking:
        site.warn(f"the past years understate the loss: {some_of(lacking)} have no `history` for some or all perils.")
    totals = losses.sum(axis=0)
    return PortfolioHistory(
        first_year=years[0],
        last_year=years[-1],
        burn=Figure(value=totals.mean(), error=0.0, method="enumeration"),
        years_hit=Figure(value=np.count_nonzero(totals), error=0.0, method="enumeration"),
        years=[
            BadYear(
                loss=totals[year],
                year=years[year],
                by_event_set=largest_first(sets, by_set[:, year]),
                holdings=largest_first(names, losses[:, year]),
                events=list(dict.fromkeys(label for _, label in sorted(events[year])))[:_MOST_NAMES] or None,
            )
            for year in np.flatnonzero(totals).tolist()
        ],
        without_history=lacking,
    )
