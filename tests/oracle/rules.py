"""Which of the rarer rules a random deal or fund meets, so that a run can say how often each was tried."""

from itertools import combinations

import numpy as np

from tests.oracle.simulator.estimates import TriggerFigures
from tests.oracle.simulator.event_sets import sets_of
from tests.oracle.simulator.events import expressions_of, is_year_end
from tests.oracle.simulator.fund import Fund, FundFiles
from tests.oracle.simulator.known import as_events, is_estimate, raised_frequency
from tests.oracle.simulator.note import Note
from tests.oracle.simulator.sources import EventTables, YearTables, source_of
from tests.oracle.simulator.timeline import timeline_of


class Deal:
    def __init__(self, spec):
        self.spec, self.timeline, self.main = spec, timeline_of(spec), spec["triggers"]["main"]
        self.note = Note(spec, "A", self.timeline, np.random.default_rng(0))
        self.sources = [source_of(perils, spec["data"]) for perils in sets_of(spec)]
        self.known, self.coupon, self.dated = self.note.valuation.get("events", ()), self.note.coupon, "dates" in spec

    def fixed(self, year_end):
        fixed = (each for each in self.sources if each.peril.get("frequency", {}).get("type") == "fixed")
        return any(is_year_end(self.spec, each.perils) == year_end for each in fixed)

    def moved_by(self, key):
        """Whether a key of the coupon changes its periods."""
        without = {name: value for name, value in self.coupon.items() if name != key}
        return self.timeline.accrual_periods(self.note.tranche, without) != self.note.accruals

    def runs_forward(self):
        without = {name: value for name, value in self.coupon.items() if name != "first_payment"}
        first = self.coupon.get("first_payment")
        return first and first not in self.timeline.coupon_dates(self.note.tranche, without)

    def crosses_new_year(self):
        return self.dated and any(start.year < end.year for start, end in self.note.periods_left)


def _dated(sources):
    return [each for each in sources if isinstance(each, YearTables) and each.dated]


def _has_months(sources):
    return any((each.latest > each.earliest).any() for each in _dated(sources))


def _is_recognised(source):
    names = {peril.get("event_set", key if isinstance(key, str) else key[1]) for key, peril in source.perils.items()}
    return len(names) > 1


def _shares_uncertainty(source):
    return isinstance(source, EventTables) and sum("exposure" in table for table in source.tables.values()) > 1


DEAL_RULES = {
    "a fixed frequency at any time": lambda deal: deal.fixed(year_end=False),
    "a fixed frequency at the year's end": lambda deal: deal.fixed(year_end=True),
    "a historical catalogue across New Year": lambda deal: (
        deal.crosses_new_year() and any(each.historical for each in _dated(deal.sources))
    ),
    "months without days": lambda deal: _has_months(deal.sources),
    "one event in several perils": lambda deal: any(
        len(each.perils.keys() & expressions_of(deal.spec, deal.main)) > 1 for each in deal.sources
    ),
    "a known event in several perils": lambda deal: any(len(rows) > 1 for rows in as_events(deal.spec, deal.known)),
    "one catalogue under two names": lambda deal: any(map(_is_recognised, deal.sources)),
    "shared secondary uncertainty": lambda deal: any(map(_shares_uncertainty, deal.sources)),
    "a linear layer on several rolling windows": lambda deal: (
        deal.main.get("years", np.inf) < len(deal.note.periods) and deal.note.sections[0]["type"] == "linear"
    ),
    "a one-year figure for part of the year": lambda deal: deal.note.one_year()[1],
    "a one-year figure from the whole term": lambda deal: deal.note.one_year()[2] > 1,
    "a raised negative binomial": lambda deal: any(
        raised_frequency(deal.spec, deal.timeline, each.perils, deal.known) for each in deal.sources
    ),
    "rounded values": lambda deal: any(
        "step" in marginal for each in deal.sources for marginal in each.peril.get("marginals", {}).values()
    ),
    "a quantile beyond a table": lambda deal: TriggerFigures(deal.spec, "main", deal.timeline, None).is_beyond_a_table(
        max(deal.main["quantiles"])
    ),
    "coupon dates that run forward": Deal.runs_forward,
    "coupon dates kept to months' ends": lambda deal: deal.moved_by("end_of_month"),
    "unadjusted accrual": lambda deal: deal.moved_by("accrual"),
    "a valuation before issue": lambda deal: (
        "date" in deal.note.valuation and deal.note.valuation["date"] < deal.timeline.issue
    ),
    "a carried quote": lambda deal: "on" in deal.spec,
    "a history": lambda deal: "history" in deal.spec,
}


class Book:
    def __init__(self, files):
        self.files, self.fund = files, Fund(files, np.random.default_rng(0))
        self.holdings = list(self.fund.holdings.values())
        self.sources = [source_of(perils, self.fund.data) for perils in self.fund.sets]
        self.crossed = [each for each in _dated(self.sources) if each.turn != self.fund.opening]

    def estimates(self, holding):
        return {
            (self.fund.set_of[holding.name, row["peril"]], row["date"]) for row in holding.known if is_estimate(row)
        }


FUND_RULES = {
    "an estimate": lambda book: any(map(book.estimates, book.holdings)),
    "one event estimated in two holdings": lambda book: any(
        first & second for first, second in combinations(map(book.estimates, book.holdings), 2)
    ),
    "a year across two numbered years": lambda book: any(not each.historical for each in book.crossed),
    "a year across two historical years": lambda book: any(each.historical for each in book.crossed),
    "a year across two weighted years": lambda book: any(each.weighted for each in book.crossed),
    "a year across two winters": lambda book: any(each.turn for each in book.crossed),
    "an undated year table": lambda book: any(isinstance(each, YearTables) and not each.dated for each in book.sources),
    "months without days": lambda book: _has_months(book.sources),
    "one event in several perils": lambda book: any(
        len(perils) > 1 for each in book.holdings for perils in each.own_sets.values()
    ),
    "one catalogue under two names": lambda book: any(map(_is_recognised, book.sources)),
    "shared secondary uncertainty": lambda book: any(map(_shares_uncertainty, book.sources)),
    "a fixed frequency": lambda book: any(
        each.peril.get("frequency", {}).get("type") == "fixed" for each in book.sources
    ),
    "a raised negative binomial": lambda book: any(map(book.fund.raised, book.fund.sets)),
    "a bond not yet issued": lambda book: any(each.delay for each in book.holdings),
    "a deal with a term": lambda book: any("dates" not in each.spec for each in book.holdings),
    "another currency": lambda book: any(each.spec["currency"] != "USD" for each in book.holdings),
    "a quote of the day": lambda book: any(each.mark.quote and not each.mark.quoted for each in book.holdings),
    "a carried quote": lambda book: any(each.mark.quoted for each in book.holdings),
    "a history": lambda book: any("history" in each.spec for each in book.holdings),
}


def rules_of(case):
    rules, subject = (FUND_RULES, Book(case)) if isinstance(case, FundFiles) else (DEAL_RULES, Deal(case))
    return [rule for rule, is_met in rules.items() if is_met(subject)]
