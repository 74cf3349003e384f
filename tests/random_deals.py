"""Seeded random deals that between them use every part of the spec language."""

import numpy as np

import catspec

BASES = ["occurrence", "annual_max", "annual_aggregate", "term_max", "term_aggregate"]
RATES = {
    "flat": {"type": "flat", "rate": 0.04},
    "curve": {"type": "curve", "zero_rates": {0.4: 0.02, 1.5: 0.05, 2: 0.045}},
    "vasicek": {"type": "vasicek", "initial": 0.02, "mean": 0.05, "speed": 0.4, "volatility": 0.05},
    "cir": {"type": "cir", "initial": 0.04, "mean": 0.03, "speed": 0.2, "volatility": 0.25},
    "lognormal": {"type": "lognormal", "mean": 0.05, "sd": 0.04},
    "gbm": {"type": "gbm", "initial": 0.05, "drift": 0.05, "volatility": 0.3},
}
PREMIUMS = [
    None,
    {"type": "spread", "rate": 0.03},
    {"type": "multiple", "times": 2},
    {"type": "lane", "gamma": 0.5, "alpha": 0.5, "beta": 0.6},
    {"type": "wang", "lambda": 0.4},
    {"type": "wang", "lambda": 0.4, "k": 5},
]
COPULAS = [
    None,
    {"type": "clayton", "theta": 2},
    {"type": "gumbel", "theta": 1.8},
    {"type": "frank", "theta": -4},
    {"type": "gaussian", "correlation": 0.5},
]
TWO_VARIABLES = ["loss + 0.5 * size", "loss - 0.2 * size", "where(size < 20, loss, 0)", "min(2 * loss + size, 300)"]
ONE_VARIABLE = ["loss", "loss", "loss", "0.7 * loss + 2", "max(loss, 5)", "abs(loss - 10)", "where(loss >= 8, loss, 0)"]


class Dice:
    """`unit` multiplies every amount, and changes nothing else."""

    def __init__(self, seed, unit=1.0):
        self.rng, self.unit = np.random.default_rng(seed), unit

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def chance(self, probability):
        return self.rng.random() < probability

    def between(self, low, high):
        return round(float(self.rng.uniform(low, high)), 2)

    def amount(self, low, high):
        return self.unit * round(self.between(low, high))

    def marginal(self):
        scale, unit = self.amount(8, 30), self.unit
        tail = {"type": "pot", "threshold": 20 * unit, "tail_probability": 0.2, "scale": scale, "shape": 0.2}
        return self.pick(
            {"type": "gpd", "scale": scale, "shape": self.between(-0.6, 0.3), "location": self.pick(0, 3) * unit},
            {"type": "gev", "location": 20 * unit, "scale": scale / 2, "shape": self.between(-0.3, 0.25)},
            {"type": "lognormal", "mu": np.log(scale), "sigma": self.between(0.3, 1.1)},
            {"type": "gamma", "shape": self.between(0.4, 3), "scale": scale},
            {"type": "weibull", "shape": self.between(0.7, 2.5), "scale": scale},
            {"type": "exponential", "mean": scale},
            {"type": "exceedance", "points": [[0, 1], [10 * unit, 0.5], [40 * unit, 0.1], [90 * unit, 0.02]]},
            tail | {"body": {"type": "exponential", "mean": 10 * unit}},
        )

    def frequency(self):
        mean = self.between(0.4, 4)
        return self.pick(
            {"type": "poisson", "rate": mean},
            {"type": "poisson", "rate": mean},
            {"type": "negative_binomial", "mean": mean, "variance": 2.5 * mean},
            {"type": "fixed", "count": self.pick(1, 1, 3)},
        )

    def losses(self, count):
        return self.unit * (1 + self.rng.exponential(25, count)).round(self.pick(0, 0, 6))

    def peril(self, name, data, simple):
        """The peril, and an index for it."""
        kind = "model" if simple else self.pick("model", "model", "model", "joint", "years", "events", "empirical")
        index = "loss" if self.unit != 1 or simple else self.pick(*ONE_VARIABLE)
        if kind == "years":
            data[name] = {"year": self.rng.integers(1, 61, 80), "loss": self.losses(80)}
            data[name] |= {"day": self.rng.integers(1, 366, 80)} if self.chance(0.5) else {}
            return {"type": "year_table", "data": name, "years": 60}, index
        if kind == "events":
            data[name] = {"rate": self.rng.uniform(0.02, 0.3, 9), "loss": (means := self.losses(9))}
            data[name] |= {"sd": 0.6 * means, "exposure": 5 * means} if self.chance(0.5) else {}
            return {"type": "event_table", "data": name}, index
        peril = {"frequency": self.frequency(), "marginals": {"loss": self.marginal()}}
        if kind == "empirical":
            data[name] = {"loss": self.losses(25)}
            peril["marginals"]["loss"] = {"type": "empirical", "fit": {"data": name}}
        if kind == "joint":
            peril["marginals"]["size"], peril["copula"] = self.marginal(), self.pick(*COPULAS)
            index = self.pick(*(TWO_VARIABLES if self.unit == 1 else TWO_VARIABLES[:2]))
        return peril, index

    def trigger(self, index, bases=BASES):
        terms = {"franchise": self.amount(3, 15), "deductible": self.amount(1, 10), "cap": self.amount(30, 80)}
        trigger = {"index": index, "basis": self.pick(*bases)} | {k: v for k, v in terms.items() if self.chance(0.25)}
        return trigger | ({"from_event": 2} if self.chance(0.12) else {})

    def layer(self, low, high):
        middle = (low + high) / 2
        steps = [{self.pick("above", "at_least"): low, "loss": self.pick(0.25, 1 / 3, 0.6)}, {"above": high, "loss": 1}]
        return {"trigger": "main"} | self.pick(
            {"type": "linear", "attachment": low, "exhaustion": high},
            {"type": "linear", "attachment": low, "exhaustion": high},
            {"type": "steps", "steps": steps},
            {"type": "steps", "steps": [*steps[:1], {"above": high, "loss": 0.1}], "base": self.pick(0, 0.05)},
            {"type": "curve", "points": [[low, 0.3], [middle, 0.4], [high, 1]]},
        )

    def coupon(self):
        coupon = self.pick(
            {"type": "fixed", "rate": 0.08},
            {"type": "floating", "index": self.pick(*RATES), "spread": 0.05},
            {"type": "floating", "index": "gbm", "fixing": "end"},
        )
        coupon |= {"per_year": self.pick(1, 2, 4), "accrues_on": self.pick("opening", "closing", "original")}
        if self.chance(0.35):
            steps = [{"above": self.amount(15, 30), "times": 0.5}, {"at_least": self.amount(40, 70), "times": 0}]
            coupon["scale"] = {"trigger": self.pick("main", "other"), "base": 2, "steps": steps}
        return coupon | ({"reinvest": self.pick(*RATES)} if self.chance(0.25) else {})

    def cover(self):
        cover = {"trigger": "other", "retention": self.amount(10, 40), "share": self.pick(1, 0.8)}
        if self.chance(0.7):
            cover["limit"] = self.amount(10, 40)
            cover |= {"reinstatements": self.pick([], [1], [1, 0.5])} if self.chance(0.6) else {}
        return cover | ({"aggregate_deductible": self.amount(5, 20)} if self.chance(0.4) else {})


def random_deal(seed, *, unit=1.0, simple=False):
    """A spec as a dict. Its tranche attaches at about the 70% quantile of its trigger. A `simple` one has only model
    perils of one variable, and no cover."""
    dice, data, perils, index = Dice(seed, unit), {}, {}, {}
    for name in ("wind", "quake")[: dice.pick(1, 1, 2)]:
        perils[name], index[name] = dice.peril(name, data, simple)
    main, other = dice.trigger(index), dice.trigger(index, ["occurrence", "annual_aggregate"])
    spec = {"catspec": 1, "name": f"random {seed}", "term": dice.pick(1, 2, 3), "data": data, "perils": perils}
    study = spec | {"triggers": {"main": main | {"quantiles": [0.7, 0.95]}}}
    found = catspec.price(study, engine="simulation", paths=2000).triggers["main"].quantiles
    low = unit * max(round(found[0].value / unit), 1)
    high = max(unit * round(found[1].value / unit), low + 5 * unit)
    tranche = {
        "notional": 100 * unit,
        "layer": dice.layer(low, high),
        "coupon": dice.pick(dice.coupon(), dice.coupon(), None),
    }
    return spec | {
        "triggers": {"main": main | {"quantiles": [0.5, 0.97], "exceedance": [low, high]}, "other": other},
        "rates": RATES,
        "tranches": {"A": tranche},
        "covers": {} if simple else {"xol": dice.cover()},
        "pricing": {"discount": dice.pick(*list(RATES)[:-1]), "premium": dice.pick(*PREMIUMS)},
    }
