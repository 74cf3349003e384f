"""Random deals that reach into the corners where an engine can lose mass or accuracy unnoticed."""

import calendar
from datetime import date

import numpy as np

from tests.oracle.simulator.contracts import window_values
from tests.oracle.simulator.events import draw_events
from tests.oracle.simulator.timeline import DAY, timeline_of
from tests.random_deals import BASES, ONE_VARIABLE, PREMIUMS, RATES, Dice

ONE_VARIABLE_WIDE = [
    *ONE_VARIABLE,
    "loss",
    "loss",
    "min(loss, 40)",
    "sqrt(abs(loss))",
    "loss - 12",
    "log(1 + abs(loss))",
]
TWO_VARIABLES = [
    "loss + 0.5 * size",
    "loss - size",
    "abs(loss - size)",
    "max(loss - size, 0)",
    "min(loss - 0.2 * size, 60)",
    "min(loss, size)",
    "max(loss, size)",
    "min(2 * loss + size, 300)",
    "where(size < 20, loss, 0)",
    "loss * size / 20",
]
THREE_VARIABLES = ["loss + size + depth", "loss + size - depth", "max(loss, size, depth)"]


class WideDice(Dice):
    def logarithmic(self, low, high):
        return float(f"{np.exp(self.rng.uniform(np.log(low), np.log(high))):.3g}")

    def aside(self):
        """A generator for the simulator, so that how much it draws does not change the rest of the deal."""
        return np.random.default_rng(self.rng.integers(2**32))

    def tail_shape(self):
        return self.pick(self.between(-0.5, 0.45), self.between(-0.5, 0.45), self.between(-1.5, 1.3), 0, 1e-7)

    def marginal(self):
        """Half of the time a tame one, and otherwise one from anywhere in its family's range."""
        if self.chance(0.5):
            return super().marginal()
        scale, unit = self.amount(8, 30), self.unit
        tail = {"type": "pot", "threshold": 20 * unit, "tail_probability": self.pick(0.02, 0.3, 0.9), "scale": scale}
        gamma = self.logarithmic(0.05, 500)
        return self.pick(
            {"type": "gpd", "scale": scale, "shape": self.tail_shape(), "location": self.pick(0, 0, 3, 100) * unit},
            {"type": "gpd", "scale": scale, "shape": self.tail_shape()},
            {"type": "gev", "location": 20 * unit, "scale": scale / self.pick(2, 20), "shape": self.tail_shape()},
            {"type": "lognormal", "mu": float(np.log(scale)), "sigma": self.logarithmic(0.02, 2)},
            {"type": "gamma", "shape": gamma, "scale": scale / gamma},
            {"type": "weibull", "shape": self.logarithmic(0.35, 20), "scale": scale},
            {"type": "weibull", "shape": self.between(1.5, 4), "scale": scale},
            {"type": "exceedance", "points": [[unit, 1], [scale, 0.4], [scale, 0.2], [30 * scale, 1e-6]]},
            tail | {"shape": self.tail_shape(), "body": {"type": "lognormal", "mu": float(np.log(scale)), "sigma": 1}},
        )

    def frequency(self):
        mean = self.logarithmic(0.05, 5)
        spread = {"type": "negative_binomial", "mean": mean, "variance": self.pick(1.001, 4) * mean}
        frequency = self.pick(super().frequency(), super().frequency(), {"type": "poisson", "rate": mean}, spread)
        timing = self.pick({}, {}, {}, {"timing": "anytime"}, {"timing": "anytime"}, {"timing": "year_end"})
        return frequency | timing if frequency["type"] == "fixed" else frequency

    def rounded(self, marginal):
        return marginal | ({"step": self.unit * self.pick(0.1, 1, 5, 10, 20)} if self.chance(0.12) else {})

    def copula(self, variables):
        correlation = self.between(-0.95 if variables == 2 else -0.4, 0.98)
        matrix = [[1, 0.6, -0.2], [0.6, 1, 0.3], [-0.2, 0.3, 1]] if variables == 3 else correlation
        dependent = self.pick(
            {"type": "clayton", "theta": self.logarithmic(0.1, 12)},
            {"type": "gumbel", "theta": 1 + self.logarithmic(0.05, 6)},
            {"type": "frank", "theta": self.logarithmic(0.3, 20) * (self.pick(1, -1) if variables == 2 else 1)},
            {"type": "gaussian", "correlation": self.pick(correlation, matrix)},
            {"type": "student", "correlation": self.pick(correlation, matrix), "dof": self.pick(1, 3, 12)},
        )
        return self.pick(dependent, {"type": "independent"})

    def dates_of(self, years, days):
        """The days are counted from 1. A few dates are leap days."""
        dates = [date(int(year), 1, 1) + int(day - 1) * DAY for year, day in zip(years, days, strict=True)]
        leap_days = [date(day.year, 2, 29) if calendar.isleap(day.year) and self.chance(0.1) else day for day in dates]
        return np.array([str(day) for day in leap_days])

    def times(self, rows, repeats):
        """No columns, or days, or months, or both. The days may all differ, and may be mostly in winter."""
        chances = np.where((np.arange(365) + 61) % 365 < 150, self.pick(1, 1, 12), 1)
        days = 1 + self.rng.choice(365, rows, repeats, chances / chances.sum())
        dates = [date(2001, 1, 1) + int(day - 1) * DAY for day in days]
        months, days_of_month = np.transpose([(day.month, day.day) for day in dates])
        blank = np.where(self.rng.random(rows) < 0.3, np.nan, 0)
        by_month = self.pick({"month": months}, {"month": months}, {"month": months, "day": days_of_month + blank})
        return self.pick({}, {}, {"day": days}, {"day": days}, {"day": days}, {"day": days + blank}, by_month, by_month)

    def year_table(self, repeats=True):
        """Its years may be numbered, weighted or historical. A historical table has rows before its first year."""
        years, rows = self.pick((60, 80), (60, 80), (12, 40), (12, 40), (200, 30))
        table = {"year": self.rng.integers(1, years + 1, rows), "loss": self.losses(rows)} | self.times(rows, repeats)
        if self.chance(0.15):
            table["weight"] = self.rng.dirichlet(np.full(years, 3.0))[table["year"] - 1]
        elif self.chance(0.35):
            table["year"], years = table["year"] + 1901, {"from": 1903, "to": 1901 + years}
            if "day" in table and table["day"].dtype == int and self.chance(0.5):
                table["date"] = self.dates_of(table.pop("year"), table.pop("day"))
        elif self.chance(0.1):
            table["year"] += 3000
        return table, {"type": "year_table", "years": years}

    def split(self, sd):
        correlated = self.pick(0, 0.3, 0.75, 0.75, 1)
        return self.pick({"sd": sd}, {"sdi": (1 - correlated) * sd, "sdc": correlated * sd})

    def event_table(self):
        """Its rows may be certain, narrow betas, ordinary ones, U-shaped ones, or all or nothing."""
        rows = self.pick(1, 2, 2, 3, 6)
        table = {"rate": self.rng.uniform(0.05, 2.5 / rows, rows), "loss": (means := self.losses(rows))}
        if self.chance(0.25):
            return table, {"type": "event_table"}
        exposure = means * self.rng.choice([1.02, 2, 5, 1000], rows)
        largest_sd = np.sqrt(means * (exposure - means))
        sd = largest_sd * self.rng.choice([0, 1e-5, 1e-3, 0.03, 0.3, 0.3, 0.7, 0.999, 1.3], rows)
        table |= self.split(sd) | {"exposure": exposure}
        return table, {"type": "event_table", "large_sd": "cap"}

    def peril(self, name, data, simple=False):
        kind = self.pick(*["one"] * 8, "two", "two", "two", "years", "years", "events", "events", "empirical")
        index = self.pick(*ONE_VARIABLE_WIDE)
        if kind in ("years", "events"):
            data[name], peril = self.year_table() if kind == "years" else self.event_table()
            return peril | {"data": name}, index
        marginals = {"loss": self.rounded(self.marginal())}
        if kind == "empirical":
            data[name] = {"loss": self.losses(self.pick(6, 25))}
            marginals["loss"] = {"type": "empirical", "fit": {"data": name}}
        if kind != "two":
            return {"frequency": self.frequency(), "marginals": marginals}, index
        marginals |= {
            each: self.rounded(self.marginal()) for each in ("size", "depth")[: 2 if self.chance(0.15) else 1]
        }
        peril = {"frequency": self.frequency(), "marginals": marginals, "copula": self.copula(len(marginals))}
        return peril, self.pick(*(TWO_VARIABLES if len(marginals) == 2 else THREE_VARIABLES))

    def hazard(self):
        """The perils with their data, and an index. One peril may be up to a thousand times the size of another."""
        data, perils, index = {}, {}, {}
        for name in ("wind", "quake", "flood")[: self.pick(*[1] * 6, *[2] * 5, 3)]:
            self.unit = self.pick(1.0, 1.0, 30.0, 1000.0) if perils else 1.0
            perils[name], index[name] = self.peril(name, data)
        self.unit = 1.0
        return {"data": data, "perils": perils}, "loss" if self.chance(0.15) else index

    def trigger(self, index, bases=BASES):
        """Its cap may be so far out that a light tail reaches it with a chance of 1e-100 or less."""
        trigger = super().trigger(index, bases)
        if self.chance(0.3):
            trigger["cap"] = self.logarithmic(60, 60_000)
        return trigger | ({"from_event": 3} if self.chance(0.02) else {})

    def levels(self, spec, trigger):
        """An attachment and an exhaustion: two quantiles of the trigger, or the lower one and far beyond."""
        timeline = timeline_of(spec)
        periods = timeline.risk_periods({})[: None if trigger["basis"].startswith("term") else 1]
        events = draw_events(spec, timeline, periods, 300, self.aside(), now=-np.inf)
        chances = self.pick((0.7, 0.95), (0.7, 0.95), (0.3, 0.8), (0.9, 0.99))
        low, high = np.quantile(window_values(spec, trigger, events)[0][:, -1], chances, method="lower")
        low = max(float(f"{low:.2g}"), 1.0)
        return low, max(float(f"{high * self.pick(1, 1, 1, 1, 20):.2g}"), 1.25 * low)

    def layer(self, low, high):
        falling = {"type": "curve", "trigger": "main", "points": [[low, 0.1], [(low + high) / 2, 0.9], [high, 0.2]]}
        return falling if self.chance(0.1) else super().layer(low, high)

    def coupon(self):
        return super().coupon() | ({"per_year": 12} if self.chance(0.03) else {})

    def deal(self, spec):
        """Add perils and contracts to a spec that has its name and its term or dates."""
        hazard, index = self.hazard()
        spec = spec | hazard
        main, other = self.trigger(index), self.trigger(index, ["occurrence", "annual_aggregate"])
        low, high = self.levels(spec, main)
        tranche = {"notional": 100, "layer": self.layer(low, high)}
        return spec | {
            "triggers": {"main": main | {"quantiles": [0.5, 0.97], "exceedance": [low, high]}, "other": other},
            "rates": RATES | {"flat": RATES["flat"] | {"compounding": self.pick("annual", "continuous")}},
            "tranches": {"A": tranche | ({"coupon": self.coupon()} if self.chance(0.65) else {})},
            "covers": {"xol": self.cover()} if self.chance(0.4) else {},
            "pricing": {"discount": self.pick(*list(RATES)[:-1]), "premium": self.pick(*PREMIUMS)},
        }


def random_wide_deal(seed, kind=WideDice):
    dice = kind(seed)
    return dice.deal({"catspec": 1, "name": f"random {seed}", "term": dice.pick(1, 1, 2, 3)})
