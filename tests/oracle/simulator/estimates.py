"""Every figure of a deal, with its standard error."""

from typing import NamedTuple

import numpy as np

from tests.oracle.simulator.contracts import (
    above,
    index_of,
    perils_of,
    recoveries,
    reinstatement_premiums,
    window_values,
)
from tests.oracle.simulator.events import drawer
from tests.oracle.simulator.history import burn_figures, past_losses, years_of
from tests.oracle.simulator.marks import Mark, on_day
from tests.oracle.simulator.rates import draw_rate, grid_through
from tests.oracle.simulator.tables import count_of_years
from tests.oracle.simulator.timeline import timeline_of

PATHS_AT_ONCE = 10_000
BATCHES = 10
MONEY = ("price", "clean_price", "expected")
CERTAIN = ("outstanding", "accrued")


class Estimate(NamedTuple):
    value: float
    error: float


NULL = Estimate(None, 0.0)
"""A figure that catspec must not give."""


def by_batches(figures_of, outcomes):
    """Each figure from all the paths, with the standard error that its scatter over batches of them implies."""
    batches = [figures_of({key: rows[k::BATCHES] for key, rows in outcomes.items()}) for k in range(BATCHES)]
    whole = figures_of(outcomes)
    errors = np.std([list(batch.values()) for batch in batches], axis=0, ddof=1) / np.sqrt(BATCHES)
    return {key: Estimate(value, error) for (key, value), error in zip(whole.items(), errors, strict=True)}


def quantile_of(ordered, p):
    """The rank of a quantile is binomial. Values can jump, so the error is read off four deviations away."""
    paths = len(ordered)
    ranks = p * paths + np.array([-4, 0, 4]) * np.sqrt(paths * p * (1 - p))
    low, quantile, high = ordered[np.clip(ranks.astype(int), 0, paths - 1)]
    return Estimate(quantile, max(high - quantile, quantile - low) / 4)


def _largest_event(spec, trigger, events):
    return np.fmax.reduce(np.abs(index_of(spec, trigger, events)), axis=1, initial=0.0)


def _one_more_event(trigger, outcomes):
    """What an event that no path happened to have could add to a mean."""
    return min(trigger.get("cap", np.inf), outcomes["largest"].max() or np.inf) / len(outcomes["largest"])


def _tail_allowance(spec, trigger):
    """A sample's scatter understates the error of its mean more and more as a tail's shape nears 1."""
    marginals = [marginal for peril in spec["perils"].values() for marginal in peril.get("marginals", {}).values()]
    shape = max((each["shape"] for each in marginals if each["type"] in ("gpd", "gev", "pot")), default=0)
    if "cap" in trigger or shape < 0.45:
        return 1.0
    return 2 / (1 - shape) if shape < 1 else np.inf


class TriggerFigures:
    def __init__(self, spec, name, timeline, rng):
        self.spec, self.trigger, self.periods = spec, spec["triggers"][name], tuple(timeline.risk_periods({}))
        if not self.trigger["basis"].startswith("term"):
            running = next((period for period in self.periods if period[1] > timeline.today), self.periods[-1])
            years = [timeline.year_from(running[0])]
            while len(years) < min(self.trigger.get("years", 1), len(self.periods)):
                years.append(timeline.year_from(years[-1][1]))
            self.periods = tuple(years)
        self.years = sum(timeline.time(end) - timeline.time(start) for start, end in self.periods)

    def is_beyond_a_table(self, p):
        perils = [self.spec["perils"][name] for name in perils_of(self.spec, self.trigger)]
        if len(self.periods) > 1 or self.years > 1 + 1e-9 or any(each.get("type") != "year_table" for each in perils):
            return False
        return (1 - p) * min(map(count_of_years, perils)) < 1 - 1e-9

    def outcomes(self, draw, paths, rng):
        events = draw(self.periods, fresh=True)
        window = window_values(self.spec, self.trigger, events)[-1][:, -1]
        return {"window": window, "largest": _largest_event(self.spec, self.trigger, events)}

    def estimates(self, outcomes):
        window, paths = np.sort(outcomes["window"]), len(outcomes["window"])
        unseen, allowance = _one_more_event(self.trigger, outcomes), _tail_allowance(self.spec, self.trigger)

        def mean(values):
            return Estimate(values.mean(), allowance * (values.std() / np.sqrt(paths) + unseen))

        found = {"mean": mean(window)}
        for number, level in enumerate(self.trigger.get("exceedance", ())):
            chance = above(window, level).mean()
            found[f"exceedance.{number}"] = Estimate(chance, np.sqrt(chance * (1 - chance) / paths) + 1 / paths)
        for number, p in enumerate(self.trigger.get("quantiles", ())):
            if self.is_beyond_a_table(p):
                found[f"quantiles.{number}"] = found[f"tail_means.{number}"] = NULL
                continue
            quantile, _ = found[f"quantiles.{number}"] = quantile_of(window, p)
            excess = mean(np.maximum(window - quantile, 0.0))
            found[f"tail_means.{number}"] = Estimate(quantile + excess.value / (1 - p), excess.error / (1 - p))
        return found


class CoverFigures:
    def __init__(self, spec, name, timeline, rng):
        self.spec, self.cover, self.periods = spec, spec["covers"][name], tuple(timeline.risk_periods({}))
        self.trigger, self.end = spec["triggers"][self.cover["trigger"]], timeline.time(self.periods[-1][1])

    def outcomes(self, draw, paths, rng):
        events, rate = draw(self.periods), self.spec["rates"][self.spec["pricing"]["discount"]]
        paid = recoveries(self.spec, self.cover, events) * (events.time > 0)
        discount = draw_rate(rate, grid_through([self.end], rate), paths, rng).discount(events.time)
        return {
            "value": (paid * discount).sum(axis=1),
            "paid": paid.sum(axis=1),
            "reinstated": reinstatement_premiums(self.spec, self.cover, events),
            "largest": _largest_event(self.spec, self.trigger, events),
        }

    def figures(self, outcomes):
        found = {"value": outcomes["value"].mean()}
        if "dates" in self.spec:
            return found
        paid, reinstated = (outcomes[key].mean() / len(self.periods) for key in ("paid", "reinstated"))
        return found | {"expected_recovery": paid, "premium": paid / (1 + reinstated)}

    def estimates(self, outcomes):
        if "limit" in self.cover:
            unseen, allowance = self.cover["limit"] / len(outcomes["paid"]), 1.0
        else:
            unseen, allowance = _one_more_event(self.trigger, outcomes), _tail_allowance(self.spec, self.trigger)
        found = by_batches(self.figures, outcomes)
        return {key: Estimate(value, allowance * (error + unseen)) for key, (value, error) in found.items()}


class TrancheFigures:
    def __init__(self, spec, name, timeline, rng):
        quote = spec.get("valuation", {}).get("quotes", {}).get(name)
        self.mark = Mark(spec, name, rng, quote, spec.get("as_quoted"))
        self.note, self.outcomes = self.mark.note, self.mark.outcomes
        is_certain = not (self.mark.quoted or self.note.has_estimates)
        self.certain = (*CERTAIN, "quote.discount_margin") if is_certain else CERTAIN

    def figures(self, outcomes):
        return self.mark.figures(outcomes, self.mark.value(outcomes) if self.mark.quote else None)

    def estimates(self, outcomes):
        """Each error allows for one more path. It matters most to a premium, which weighs remote losses heavily."""
        paths, found = len(outcomes["lost"]), by_batches(self.figures, outcomes)
        all_that_is_left = 1 - outcomes["lost_today"].mean()
        worse = self.figures(outcomes | {"still_to_lose": np.append(outcomes["still_to_lose"], all_that_is_left)})
        for key, (value, error) in found.items():
            size = self.note.tranche["notional"] if key.endswith(MONEY) else 1 / min(self.note.years, 1)
            found[key] = Estimate(value, 0.0 if key in self.certain else error + abs(worse[key] - value) + size / paths)
        return found


def in_chunks(outcomes_of, paths):
    """The outcomes of many paths, drawn a few at a time."""
    chunks = [outcomes_of(min(PATHS_AT_ONCE, paths - done)) for done in range(0, paths, PATHS_AT_ONCE)]
    return {key: np.concatenate([chunk[key] for chunk in chunks]) for key in chunks[0]}


def part_of(outcomes, part):
    return {key: rows for (owner, key), rows in outcomes.items() if owner == part}


def only_finite(estimates):
    return {path: estimate for path, estimate in estimates.items() if estimate is NULL or np.isfinite(estimate).all()}


def _history_estimates(note):
    """The terms are those of the first risk period that is a year long, or else of the first. The years start as
    that period does, or after the longest run of days that are never at risk."""
    timeline = note.timeline
    periods = timeline.risk_periods({})
    start, _ = next((each for each in periods if each[1] >= timeline.year_from(each[0])[1]), periods[0])
    days = sorted(set(timeline.days_at_risk({})))
    opening = start if len(days) == 365 else timeline.after_longest_gap(days)
    losses = past_losses(note, years_of(note.spec), timeline.time_of_year(opening), start)
    return {f"history.tranches.{note.name}.{key}": Estimate(value, 0.0) for key, value in burn_figures(losses).items()}


def simulate(spec, paths, seed):
    """Estimates by their paths in catspec's results. A figure that these paths cannot estimate is left out.
    A further key of the spec, `on`, does what the flag does."""
    if "on" in spec:
        moved = on_day(spec, "A", spec["on"]) | {"as_quoted": spec}
        moved["valuation"]["quotes"] = spec["valuation"].get("quotes", {})
        spec = moved
    rng, timeline = np.random.default_rng(seed), timeline_of(spec)
    kinds = {"triggers": TriggerFigures, "tranches": TrancheFigures, "covers": CoverFigures}
    parts = {
        f"{section}.{name}": kind(spec, name, timeline, rng)
        for section, kind in kinds.items()
        for name in spec.get(section, ())
    }

    def outcomes_of(size):
        draw = drawer(spec, timeline, size, rng)
        return {(path, key): rows for path in parts for key, rows in parts[path].outcomes(draw, size, rng).items()}

    outcomes, found = in_chunks(outcomes_of, paths), {}
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for path, part in parts.items():
            found |= {f"{path}.{key}": each for key, each in part.estimates(part_of(outcomes, path)).items()}
    for name in spec["tranches"] if "history" in spec else ():
        found |= _history_estimates(parts[f"tranches.{name}"].note)
    return only_finite(found)
