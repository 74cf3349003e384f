"""Random deals with dates, seasons and a valuation date, and with inuring covers, sections and rolling aggregates."""

from datetime import date

import numpy as np

from tests.oracle.deals import WideDice
from tests.oracle.simulator.event_sets import sets_of
from tests.oracle.simulator.events import is_year_end, variables_of
from tests.oracle.simulator.note import Note
from tests.oracle.simulator.seasons import MONTHS
from tests.oracle.simulator.timeline import DAY, Dates, anniversary, is_month_end, timeline_of
from tests.random_deals import BASES, PREMIUMS

DEPOSIT_RATES = ("flat", "curve", "vasicek", "cir")


class DatedDice(WideDice):
    whole_years = True
    """Whether every risk period is one year long, as yearly readings need."""

    def days(self, fewest, most):
        return int(self.rng.integers(fewest, max(most, fewest) + 1)) * DAY

    def day_between(self, first, last):
        return first + self.days(0, (last - first).days)

    def frequency(self):
        frequency = super().frequency()
        return frequency if self.whole_years or frequency["type"] != "fixed" else frequency | {"timing": "anytime"}

    def season(self):
        first, months = self.rng.integers(12), self.pick(1, 4, 6, 12)
        shares = self.rng.dirichlet([2.0] * months) * self.pick(1, 0.995)
        return {"season": {MONTHS[(first + k) % 12]: round(float(share), 4) for k, share in enumerate(shares)}}

    def peril(self, name, data, simple=False):
        peril, index = super().peril(name, data)
        frequency = peril.get("frequency", {})
        is_seasonal = frequency.get("type") != "fixed" or frequency.get("timing") == "anytime"
        return peril | (self.season() if is_seasonal and self.chance(0.6) else {}), index

    def leave_timing_unsaid(self, spec):
        """Where `anytime` is the default."""
        for perils in sets_of(spec):
            frequency = dict(next(iter(perils.values())).get("frequency", {}))
            timing = frequency.pop("timing", None)
            unsaid = {name: peril | {"frequency": frequency} for name, peril in perils.items()}
            if timing == "anytime" and not is_year_end(spec, unsaid):
                spec["perils"] |= unsaid

    def risk(self, start):
        """The key `risk`, and the last day that it covers."""
        if self.whole_years:
            last = anniversary(start, self.pick(1, 2, 3)) - DAY
        elif self.chance(0.4):
            last = start + self.days(100, 1200)
        elif self.chance(0.3):
            firsts, length = [anniversary(start, years) for years in range(self.pick(1, 2, 3))], self.days(60, 300)
            return [{"from": first, "to": first + length} for first in firsts], firsts[-1] + length
        else:
            periods = []
            for _ in range(self.pick(1, 2, 3)):
                periods.append({"from": start, "to": (last := start + self.days(60, 500))})
                start = last + self.pick(DAY, self.days(2, 200))
            return periods, last
        return {"from": start, "to": last}, last

    def issue(self):
        issue = date(2023, 1, 1) + self.days(0, 2000)
        return self.pick(issue, issue, issue, issue.replace(day=1) - DAY, date(2024, 2, 29))

    def dates(self):
        issue = self.issue()
        risk, last = self.risk(issue + self.pick(0 * DAY, self.days(1, 40)))
        dates = {"issue": issue} | self.pick({}, {"calendar": "weekends"}, {"calendar": "weekends"})
        if not self.whole_years and self.chance(0.3):
            return dates | {"maturity": last}
        end_of_month = (last + 35 * DAY).replace(day=1) - DAY
        dates |= {"risk": risk, "maturity": self.pick(last + self.days(4, 60), end_of_month)}
        return dates | ({"roll": "modified_following"} if "calendar" in dates and self.chance(0.5) else {})

    def add_structures(self, spec):
        main, tranche = spec["triggers"]["main"], spec["tranches"]["A"]
        if main["basis"].endswith("aggregate") and self.chance(0.35):
            main |= {"basis": "rolling_aggregate", "years": self.pick(2, 2, 3)}
        if len(timeline_of(spec).risk_periods({})) > 2 and self.chance(0.2):
            main |= {"basis": "rolling_aggregate", "years": 2}
            low, high = self.levels(spec, main)
            tranche["layer"] = {"type": "linear", "trigger": "main", "attachment": low, "exhaustion": 4 * high}
        if spec["covers"] and self.chance(0.4):
            main["net_of"] = ["xol"]
        if self.chance(0.15):
            spec["triggers"]["second"] = second = self.trigger(main["index"], BASES)
            tranche["layer"] = [tranche["layer"], self.layer(*self.levels(spec, second)) | {"trigger": "second"}]
        if self.chance(0.2):
            tranche["premium"] = self.pick({"type": "multiple", "times": 1.6, "plus": 0.03}, *PREMIUMS[1:])
        if tranche.get("coupon", {}).get("type") == "floating" and self.chance(0.3):
            tranche["coupon"]["floor"] = self.pick(0, 0.045)

    def shorten(self, tranche, timeline):
        """Give the tranche its own maturity, or its own last day at risk."""
        periods = timeline.risk_periods({})
        last = self.pick(*periods)[1] - DAY
        if not self.whole_years:
            last = self.day_between(periods[0][0] + 30 * DAY, periods[-1][1] - DAY)
        maturity = min(last + self.days(4, 30), timeline.written_maturity({}))
        own = [{"risk_to": last}, {"risk_to": last, "maturity": maturity}]
        tranche |= self.pick(*own, *([] if "roll" in timeline.dates else [{"maturity": last + DAY}]))

    def add_coupon_dates(self, tranche, timeline):
        coupon, maturity = tranche["coupon"], timeline.written_maturity(tranche)
        coupon |= self.pick({}, *({"day_count": count} for count in ("act/360", "act/365", "30/360", "act/act")))
        coupon |= {"end_of_month": True} if self.chance(0.8 if is_month_end(maturity) else 0.3) else {}
        coupon |= {"accrual": "unadjusted"} if "calendar" in timeline.dates and self.chance(0.3) else {}
        payments = timeline.coupon_dates(tranche, coupon)
        if len(payments) > 1 and self.chance(0.4):
            off_cycle = self.day_between(timeline.issue + 10 * DAY, payments[1])
            month_end = (off_cycle + 31 * DAY).replace(day=1) - DAY
            coupon["first_payment"] = self.pick(payments[1], *(day for day in (off_cycle, month_end) if day < maturity))
        if "risk" in timeline.dates or "risk_to" in tranche:
            coupon.pop("scale", None)  # the language gives no risk period to a payment that falls outside them all

    def resets(self, spec, timeline):
        tranche, resets = spec["tranches"]["A"], {}
        if spec["triggers"]["main"]["basis"].startswith(("annual", "occ")) and isinstance(tranche["layer"], dict):
            low, high = spec["triggers"]["main"]["exceedance"]
            for start, _ in timeline.risk_periods(tranche)[1:]:
                moved = self.pick({"attachment": low * self.between(0.5, 1.2)}, {"exhaustion": high * 1.5})
                if tranche["layer"]["type"] == "linear" and self.chance(0.7):
                    resets[start] = {"layer": moved}
        for _ in range(self.pick(1, 2) if "coupon" in tranche else 0):
            day = self.day_between(timeline.issue + DAY, timeline.written_maturity(tranche) - 4 * DAY)
            key = "rate" if tranche["coupon"]["type"] == "fixed" else "spread"
            resets.setdefault(self.pick(day, day, *resets), {})[key] = self.between(0.02, 0.12)
        return [{"date": day} | changes for day, changes in sorted(resets.items())]

    def known_event(self, spec, peril, day):
        event = {"date": day, "peril": peril}
        size = spec["triggers"]["main"]["exceedance"][0] * self.between(0.3, 1.4)
        event |= {name: self.amount(1, 20) for name in sorted(variables_of(spec, peril))} | {"loss": size}
        return event | ({"loss": {"type": "gamma", "shape": 2, "scale": size / 2}} if self.chance(0.2) else {})

    def known_events(self, spec, first, today):
        """Some stand on a row for each of several perils of a set. A negative binomial may have had a busy month."""
        rows = []
        for _ in range(self.pick(0, 1, 2, 4)):
            day = self.pick(today, *(self.day_between(first, today) for _ in range(4)))
            perils = self.rng.permutation(list(self.pick(*sets_of(spec)))).tolist()[: self.pick(1, 2, 3)]
            names = self.pick({}, {}, {"name": f"Storm {len(rows)}"})
            rows += [self.known_event(spec, peril, day) | names for peril in perils]
        for name, peril in spec["perils"].items():
            for _ in range(self.pick(0, 2, 5) if peril.get("frequency", {}).get("type") == "negative_binomial" else 0):
                day = max(first, today - self.days(0, 30))
                rows.insert(0, self.known_event(spec, name, day) | {"loss": self.amount(1, 5)})
        return rows

    def fixings(self, coupon):
        """Also takes from the coupon what cannot be valued in mid-life."""
        for key in ("scale", "reinvest", "fixing"):  # the language does not say how these bear on the past
            coupon.pop(key, None)
        if coupon.get("type") != "floating":
            return {}
        coupon["index"] = self.pick(*DEPOSIT_RATES)
        return self.pick({}, {"fixings": {coupon["index"]: self.between(0.01, 0.06)}})

    def add_valuation(self, spec, timeline):
        tranche = spec["tranches"]["A"]
        coupon, periods = tranche.get("coupon", {}), timeline.risk_periods(tranche)
        last = timeline.written_maturity(tranche) - 4 * DAY
        edges = [start for start, _ in (*periods, *timeline.accrual_periods(tranche, coupon)) if start <= last]
        edges += [day + DAY for day in edges if day < last and not timeline.is_business_day(day)]
        today = self.pick(self.pick(*edges), *(self.day_between(timeline.issue, last) for _ in range(3)))
        spec["valuation"] = valuation = {"date": today} | self.fixings(coupon)
        valuation |= self.pick({}, {"quotes": {"A": f"{self.between(60, 105)}%"}})
        if self.chance(0.1):
            valuation["date"] = timeline.issue - self.days(1, 400)
            return
        valuation["events"] = self.known_events(spec, timeline.issue, today)
        while valuation["events"] and self.share_lost(spec) > 0.9:
            valuation["events"].pop()
        # catspec refuses to carry a quote that is absurd for the note, as these are near maturity or after a loss.
        if "quotes" in valuation and today < last - 120 * DAY and self.chance(0.5) and self.share_lost(spec) < 0.3:
            spec["on"] = min(max(today + self.days(-120, 120), timeline.issue), last)

    def past(self):
        """A table of past events, on days that all differ."""
        days, rows = self.rng.permutation(365)[:60] + 1, 60
        table = {"date": self.dates_of(self.rng.integers(1990, 2011, rows), days), "event": np.arange(rows)}
        return table | {variable: self.losses(rows) for variable in ("loss", "size", "depth")}

    def add_history(self, spec, tables):
        years = {"from": self.pick(1990, 1993), "to": self.pick(2007, 2009)}
        spec["history"] = {"years": years, "perils": tables}

    def share_lost(self, spec):
        note = Note(spec, "A", Dates(spec), rng := self.aside())
        with_estimates = note.only(spec["valuation"]["events"], rng, paths=100)
        return max(note.written_down, note.lost(with_estimates)[:, -1].mean())

    def dated_deal(self, heading, dated):
        """One that is not `dated` has a `term`, with the seasons and structures that are open to it."""
        spec = self.deal(heading | ({"dates": self.dates()} if dated else {"term": self.pick(1, 2, 3, 4)}))
        self.add_structures(spec)
        if not dated:
            return spec
        tranche, timeline = spec["tranches"]["A"], Dates(spec)
        if self.chance(0.2):
            self.shorten(tranche, timeline)
        if "coupon" in tranche:
            self.add_coupon_dates(tranche, timeline)
        if self.chance(0.4):
            tranche["resets"] = self.resets(spec, timeline)
        return spec


def random_dated_deal(seed, kind=DatedDice):
    """One in eight has a `term`. The key `on` is not the spec's own: it stands for the flag."""
    dice = kind(seed)
    dated = dice.chance(7 / 8)
    dice.whole_years = not dated or dice.chance(0.4)
    spec = dice.dated_deal({"catspec": 1, "name": f"random dated {seed}"}, dated)
    if dice.chance(0.7):
        dice.leave_timing_unsaid(spec)
    if dated and dice.chance(0.7):
        dice.add_valuation(spec, Dates(spec))
    if dice.chance(0.25):
        spec["data"] |= {f"{min(perils)}_past": dice.past() for perils in sets_of(spec)}
        dice.add_history(spec, {name: f"{min(perils)}_past" for perils in sets_of(spec) for name in perils})
    return spec
