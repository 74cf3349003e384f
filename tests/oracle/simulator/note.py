"""One tranche: what it loses and pays on each path. Amounts are shares of its original notional."""

from functools import cache, partial
from itertools import pairwise

import numpy as np

from tests.oracle.simulator.contracts import perils_of, section_loss, shares_of, step_function, window_values
from tests.oracle.simulator.events import as_of, draw_events
from tests.oracle.simulator.known import is_estimate
from tests.oracle.simulator.rates import draw_rate, expected_path, forward_curve, grid_through
from tests.oracle.simulator.timeline import as_date

ZERO_COUPON = {"type": "fixed", "rate": 0.0}
WHOLE_TERM = ("term_aggregate", "rolling_aggregate")


def _capped(events, sections):
    return np.minimum(sum(sections, np.zeros(events.time.shape)), 1.0)


def _rises(running):
    return np.maximum(np.diff(running, axis=1, prepend=0.0), 0.0)


class Note:
    def __init__(self, spec, name, timeline, rng):
        self.spec, self.name, self.timeline, self.tranche = spec, name, timeline, spec["tranches"][name]
        self.coupon = self.tranche.get("coupon") or ZERO_COUPON
        layer = self.tranche.get("layer") or []
        self.sections = layer if isinstance(layer, list) else [layer]
        self.resets = [reset | {"date": as_date(reset["date"])} for reset in self.tranche.get("resets", ())]
        self.periods = timeline.risk_periods(self.tranche)
        self.periods_left = [period for period in self.periods if period[1] > timeline.today] or self.periods[-1:]
        self.accruals = timeline.accrual_periods(self.tranche, self.coupon)
        self.years = timeline.time(timeline.maturity(self.tranche))
        self.coupon_times = np.array([timeline.time(timeline.rolled(end)) for _, end in self.accruals])
        self.pay_times = np.full(len(self.accruals), self.years) if "reinvest" in self.coupon else self.coupon_times

        self.valuation = spec.get("valuation", {})
        self.known = [event for event in self.valuation.get("events", ()) if not is_estimate(event)]
        self.has_estimates = len(self.known) < len(self.valuation.get("events", ()))
        self.no_more_events = self.only(self.known, rng)
        self.lost_without_events = partial(as_of, self.no_more_events, self.settled(self.no_more_events))
        self.written_down = self.lost_without_events(0.0)[0]
        self.lost_by = {day: self.lost_before(day, rng) for day in np.ravel(self.accruals) if day <= timeline.today}
        self.expected_rates = self.rates(partial(expected_path, rng=rng))
        self.forward_rates = self.rates(forward_curve)

    def only(self, known, rng, paths=1):
        return draw_events(self.spec, self.timeline, self.periods, paths, rng, known=known, now=np.inf)

    def lost_before(self, day, rng):
        """By the start of a day that is not after the valuation date. Later known events may have netted it off."""
        events = self.only([event for event in self.known if as_date(event["date"]) < day], rng)
        return min(as_of(events, self.settled(events), self.timeline.time(day))[0], self.written_down)

    def rates(self, make):
        """A function from a rate's name to its paths, which are made once."""
        rates, times = self.spec["rates"], [1, *self.coupon_times, *map(self.timeline.time, np.ravel(self.accruals))]
        return cache(lambda name: make(rates[name], grid_through(times, rates[name])))

    def section_losses(self, events, terms_of, waits=lambda section, numbers: False):
        """After each event. `terms_of` has, for each risk period, the day whose terms it is on."""
        return [
            section_loss(self.spec, [self.as_reset(section, day) for day in terms_of], events, partial(waits, section))
            for section in self.sections
        ]

    def lost(self, events, **options):
        """After each event of the note's own risk periods."""
        return _capped(events, self.section_losses(events, [start for start, _ in self.periods], **options))

    def lost_when_new(self, events, terms_of=None):
        """In all, by a note that keeps the terms of one day, or else those of the running period."""
        days = [terms_of or self.periods_left[0][0]] * len(events.periods)
        return _capped(events, self.section_losses(events, days))[:, -1]

    def written_down_by(self, events, lost, time):
        """A negative event can lower a window's value, but a write-down that is made is never reversed."""
        return np.maximum(as_of(events, lost, time), self.written_down if time >= 0 else 0.0)

    def caused_by_peril(self, events):
        """What each event adds to the loss, split between the perils. The sections take what principal is left in
        their order."""
        sections = self.section_losses(events, [start for start, _ in self.periods])
        left = _rises(_capped(events, sections))
        found = {peril: np.zeros(left.shape) for peril in sorted(self.spec["perils"])}
        for section, lost in zip(self.sections, sections, strict=True):
            left -= (taken := np.minimum(_rises(lost), left))
            for peril, share in shares_of(self.spec, self.spec["triggers"][section["trigger"]], events).items():
                found[peril] += taken * share
        return found

    def one_year(self):
        """The risk periods behind the one-year figures, the days of the year that count in them (None for all), and
        the years at risk that they hold."""
        at_risk = self.timeline.days_at_risk(self.tranche)
        days = sorted(set(at_risk))
        if any(self.spec["triggers"][section["trigger"]]["basis"] in WHOLE_TERM for section in self.sections):
            return tuple(self.periods), None, len(at_risk) / len(days)
        if len(days) == 365:
            return (self.timeline.year_from(self.periods_left[0][0]),), None, 1
        return (self.timeline.year_from(self.timeline.after_longest_gap(days)),), tuple(days), 1

    def settled(self, events):
        """What the events known in numbers have lost. A window that has ended is not final while it has an estimate."""

        def waits(section, numbers):
            perils = perils_of(self.spec, self.spec["triggers"][section["trigger"]])
            estimates = (each for each in self.valuation.get("events", ()) if is_estimate(each))
            days = [as_date(each["date"]) for each in estimates if each["peril"] in perils]
            own = [self.periods[number] for number in numbers]
            return own[-1][1] <= self.timeline.today and any(start <= day < end for start, end in own for day in days)

        return self.lost(events, waits=waits)

    def as_reset(self, layer, day):
        for reset in self.resets:
            layer = layer | reset.get("layer", {}) if reset["date"] <= day else layer
        return layer

    def multipliers(self, events):
        """Of each coupon. A payment belongs to the last risk period that started before it."""
        scale = self.coupon.get("scale")
        if not scale:
            return np.ones((1, len(self.accruals)))
        values = np.hstack(window_values(self.spec, self.spec["triggers"][scale["trigger"]], events))
        so_far = np.transpose([as_of(events, values, time) for time in self.coupon_times])
        return step_function(scale["steps"], "times", scale.get("base", 1), so_far)

    def fraction(self, start, end):
        return self.timeline.fraction(start, end, self.coupon)

    def margin(self, start, end):
        """What the spread, or the fixed rate, earns between two dates."""
        key = "rate" if self.coupon["type"] == "fixed" else "spread"
        changes = [(reset["date"], reset[key]) for reset in self.resets if key in reset]
        earned = 0.0
        for first, last in pairwise([start, *(day for day, _ in changes if start < day < end), end]):
            in_force = [self.coupon.get(key, 0.0), *(value for day, value in changes if day <= first)][-1]
            earned += in_force * (self.fraction(start, last) - self.fraction(start, first))
        return earned

    def fixing(self):
        """The yearly rate that the index has earned so far in the running period."""
        index, ends = self.coupon["index"], [end for _, end in self.accruals]
        end = next((end for end in ends if end > self.timeline.today), self.timeline.rolled(ends[-1]))
        if index in self.valuation.get("fixings", {}):
            return self.valuation["fixings"][index]
        growth = self.forward_rates(index).growth(0, self.timeline.time(end))[0]
        return (growth - 1) / (self.fraction(self.timeline.today, end) or np.inf)

    def index_interest(self, start, end, rates):
        if self.coupon["type"] == "fixed":
            return 0.0
        paths, time, today = rates(self.coupon["index"]), self.timeline.time, self.timeline.today
        if paths.quotes is not None and paths.log_deposit is not None:
            earned = paths.mean_quote(time(start), time(end)) * self.fraction(start, end)
        elif paths.quotes is not None:
            earned = paths.quote(time(end if self.coupon.get("fixing") == "end" else start)) * self.fraction(start, end)
        elif end <= today:
            earned = self.fixing() * self.fraction(start, end)
        elif start < today:
            earned = (1 + self.fixing() * self.fraction(start, today)) * paths.growth(0, time(end)) - 1
        else:
            earned = paths.growth(time(start), time(end)) - 1
        return (
            np.maximum(earned, self.coupon["floor"] * self.fraction(start, end)) if "floor" in self.coupon else earned
        )

    def principal(self, start, end, lost_at):
        """That on which a period's coupon accrues."""
        if self.coupon.get("accrues_on") == "original":
            return 1.0
        day = min(end if self.coupon.get("accrues_on") == "closing" else start, self.timeline.rolled(end))
        return 1 - (self.lost_by[day] if day in self.lost_by else lost_at(self.timeline.time(day)))

    def reinvested(self, end_of_period, rates):
        """What 1 of coupon grows to by the time that it is handed over."""
        if "reinvest" not in self.coupon:
            return 1.0
        paths, time = rates(self.coupon["reinvest"]), self.timeline.time
        if paths.log_deposit is not None:
            return paths.growth(time(self.timeline.rolled(end_of_period)), self.years)
        later = [(start, end) for start, end in self.accruals if start >= end_of_period]
        return np.prod([1 + paths.quote(time(start)) * self.fraction(start, end) for start, end in later], axis=0)

    def flows(self, lost_at, multipliers, rates, paths=1):
        """The coupons and then the principal; and what one more unit of spread would add to each."""
        amounts, per_spread = np.zeros((2, paths, len(self.accruals) + 1))
        for number, (start, end) in enumerate(self.accruals):
            earning = self.principal(start, end, lost_at) * multipliers[:, number] * self.reinvested(end, rates)
            amounts[:, number] = earning * (self.index_interest(start, end, rates) + self.margin(start, end))
            per_spread[:, number] = earning * self.fraction(start, end)
        amounts[:, -1] = 1 - lost_at(self.years)
        return amounts, per_spread

    def accrued(self):
        """The accrued interest; its index part; and what one more unit of spread would add to it."""
        accrued, per_spread, today = 0.0, 0.0, self.timeline.today
        for start, end in (period for period in self.accruals if period[0] < today):
            principal = self.principal(start, end, lambda _: self.written_down)
            accrued += principal * self.margin(start, min(end, today))
            per_spread += principal * self.fraction(start, min(end, today))
        is_floating = per_spread and self.coupon["type"] == "floating"
        index = per_spread * max(self.fixing(), self.coupon.get("floor", -np.inf)) if is_floating else 0.0
        return accrued + index, index, per_spread

    def outcomes(self, draw, paths, rng):
        """`draw` gives the events of some risk periods."""
        events, rates = draw(tuple(self.periods)), self.rates(partial(draw_rate, paths=paths, rng=rng))
        lost = self.lost(events)
        lost_at = cache(partial(self.written_down_by, events, lost))
        discount = rates(self.spec["pricing"]["discount"])
        factors = np.transpose([1 / discount.growth(0, time) for time in (*self.pay_times, self.years)])
        amounts, per_spread = self.flows(lost_at, self.multipliers(events), rates, paths)
        riskless = self.flows(lambda _: 0.0, np.ones((1, len(self.accruals))), rates, paths)
        periods, days, _ = self.one_year()
        return {
            "lost": np.transpose([lost_at(self.timeline.time(end)) for _, end in self.periods_left]),
            "lost_today": lost_at(0.0),
            "still_to_lose": lost[:, -1] - lost_at(0.0),
            "by_peril": np.transpose([caused.sum(axis=1) for caused in self.caused_by_peril(events).values()]),
            "amounts": amounts,
            "discounted": amounts * factors,
            "discounted_per_spread": per_spread * factors,
            "riskless": (riskless[0] * factors).sum(axis=1),
            "riskless_per_spread": (riskless[1] * factors).sum(axis=1),
            "when_new": self.lost_when_new(draw(periods, fresh=True, days=days)),
        }
