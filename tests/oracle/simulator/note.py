"""One tranche: what it loses and pays on each path. Amounts are shares of its original notional."""

from functools import cache, partial
from itertools import pairwise

import numpy as np

from tests.oracle.simulator.contracts import perils_of, section_loss, step_function, window_values
from tests.oracle.simulator.events import as_of, draw_events
from tests.oracle.simulator.rates import draw_rate, expected_path, forward_curve, grid_through
from tests.oracle.simulator.timeline import as_date

ZERO_COUPON = {"type": "fixed", "rate": 0.0}


def is_estimate(event):
    return any(isinstance(value, dict) for value in event.values())


class Note:
    def __init__(self, spec, name, timeline, rng):
        self.spec, self.name, self.timeline, self.tranche = spec, name, timeline, spec["tranches"][name]
        self.coupon = self.tranche.get("coupon") or ZERO_COUPON
        self.resets = [reset | {"date": as_date(reset["date"])} for reset in self.tranche.get("resets", ())]
        self.periods = timeline.risk_periods(self.tranche)
        self.periods_left = [period for period in self.periods if period[1] > timeline.today] or self.periods[-1:]
        self.accruals = timeline.accrual_periods(self.tranche, self.coupon)
        self.years = timeline.time(timeline.maturity(self.tranche))
        self.coupon_times = np.array([timeline.time(end) for _, end in self.accruals])
        self.pay_times = np.full(len(self.accruals), self.years) if "reinvest" in self.coupon else self.coupon_times

        self.valuation = spec.get("valuation", {})
        self.known = [event for event in self.valuation.get("events", ()) if not is_estimate(event)]
        self.no_more_events = self.only(self.known, rng)
        self.lost_without_events = partial(as_of, self.no_more_events, self.settled(self.no_more_events))
        self.written_down = self.lost_without_events(0.0)[0]
        self.opening_loss = self.lost_before(self.accruals[0][0], rng)
        self.expected_rates = self.rates(partial(expected_path, rng=rng))
        self.forward_rates = self.rates(forward_curve)

    def only(self, known, rng, paths=1):
        return draw_events(self.spec, self.timeline, self.periods, paths, rng, known=known, now=np.inf)

    def lost_before(self, day, rng):
        """By the start of a day that is not after the valuation date."""
        events = self.only([event for event in self.known if as_date(event["date"]) < day], rng)
        return as_of(events, self.settled(events), self.timeline.time(day))[0]

    def rates(self, make):
        """A function from a rate's name to its paths, which are made once."""
        rates = self.spec["rates"]
        return cache(lambda name: make(rates[name], grid_through(self.coupon_times, rates[name])))

    def lost(self, events, periods, waits=lambda section, numbers: False):
        """After each event."""
        layer = self.tranche.get("layer") or []
        lost = np.zeros(events.time.shape)
        for section in layer if isinstance(layer, list) else [layer]:
            layers = [self.as_reset(section, start) for start, _ in periods]
            lost += section_loss(self.spec, layers, events, partial(waits, section))
        return np.minimum(lost, 1.0)

    def settled(self, events):
        """What the events known in numbers have lost. A window that has ended is not final while it has an estimate."""

        def waits(section, numbers):
            perils = perils_of(self.spec, self.spec["triggers"][section["trigger"]])
            estimates = (each for each in self.valuation.get("events", ()) if is_estimate(each))
            days = [as_date(each["date"]) for each in estimates if each["peril"] in perils]
            own = [self.periods[number] for number in numbers]
            return own[-1][1] <= self.timeline.today and any(start <= day < end for start, end in own for day in days)

        return self.lost(events, self.periods, waits)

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
        index, end = self.coupon["index"], self.accruals[0][1]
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
        elif start < today:
            earned = (1 + self.fixing() * self.fraction(start, today)) * paths.growth(0, time(end)) - 1
        else:
            earned = paths.growth(time(start), time(end)) - 1
        return (
            np.maximum(earned, self.coupon["floor"] * self.fraction(start, end)) if "floor" in self.coupon else earned
        )

    def principal(self, start, end, lost_at):
        """That on which a period's coupon accrues."""
        match self.coupon.get("accrues_on", "opening"):
            case "opening" if start <= self.timeline.today:
                return 1 - self.opening_loss
            case "opening":
                return 1 - lost_at(self.timeline.time(start))
            case "closing":
                return 1 - lost_at(self.timeline.time(end))
        return 1.0

    def reinvested(self, paid, rates):
        """What 1 of coupon grows to by the time that it is handed over."""
        if "reinvest" not in self.coupon:
            return 1.0
        paths, time = rates(self.coupon["reinvest"]), self.timeline.time
        if paths.log_deposit is not None:
            return paths.growth(time(paid), self.years)
        later = [(start, end) for start, end in self.accruals if start >= paid]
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
        start, today = self.accruals[0][0], self.timeline.today
        if start == today:
            return 0.0, 0.0, 0.0
        principal = self.principal(start, today, lambda _: self.written_down)
        index = max(self.fixing(), self.coupon.get("floor", -np.inf)) if self.coupon["type"] == "floating" else 0.0
        per_spread = principal * self.fraction(start, today)
        return index * per_spread + principal * self.margin(start, today), index * per_spread, per_spread

    def outcomes(self, draw, paths, rng):
        """`draw` gives the events of some risk periods."""
        events, rates = draw(tuple(self.periods)), self.rates(partial(draw_rate, paths=paths, rng=rng))
        lost = self.lost(events, self.periods)

        @cache
        def lost_at(time):
            """A negative event can lower a window's value, but a write-down that is made is never reversed."""
            return np.maximum(as_of(events, lost, time), self.written_down if time >= 0 else 0.0)

        discount = rates(self.spec["pricing"]["discount"])
        factors = np.transpose([1 / discount.growth(0, time) for time in (*self.pay_times, self.years)])
        amounts, per_spread = self.flows(lost_at, self.multipliers(events), rates, paths)
        riskless = self.flows(lambda _: 0.0, np.ones((1, len(self.accruals))), rates, paths)
        caused = np.maximum(np.diff(lost, axis=1, prepend=0.0), 0.0)
        found = {
            "lost": np.transpose([lost_at(self.timeline.time(end)) for _, end in self.periods_left]),
            "lost_today": lost_at(0.0),
            "still_to_lose": lost[:, -1] - lost_at(0.0),
            "by_peril": np.transpose([(caused * (events.peril == k)).sum(1) for k in range(len(self.spec["perils"]))]),
            "amounts": amounts,
            "discounted": amounts * factors,
            "discounted_per_spread": per_spread * factors,
            "riskless": (riskless[0] * factors).sum(axis=1),
            "riskless_per_spread": (riskless[1] * factors).sum(axis=1),
        }
        if "dates" in self.spec:
            year = (self.timeline.year_from(self.periods_left[0][0]),)
            found["fresh_year"] = self.lost(draw(year, fresh=True), year)[:, -1]
        return found
