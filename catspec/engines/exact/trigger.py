"""A trigger's mean, quantiles, tail means and exceedance probabilities."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from catspec.arrays import Floats
from catspec.engines.exact.grid import Grid
from catspec.engines.exact.index import IndexLaws, linear_form
from catspec.engines.exact.law import Law
from catspec.engines.exact.maximum import Maximum
from catspec.engines.exact.windows import Stretch, Windows
from catspec.engines.jobs import DistributionJob, MeanJob, NotExactError, Rows
from catspec.engines.measure import Measure
from catspec.perils.sources import YearTable

_SECTIONS = 24
_ZOOM = 8.0


def _additive_mean(measure: Measure, grid: Grid) -> float:
    """The mean of a plain sum needs only each term's own, whatever joins them."""
    mean = 0.0
    for peril, source in measure.sources.items():
        if isinstance(source, YearTable):
            grid.methods.add("enumeration")
            mean += measure.window_years * float((source.weights * measure.table_totals(peril, source)).sum())
            continue
        form, laws = linear_form(measure.indexes[peril].tree), IndexLaws(source, grid)
        event = form.offset + sum(weight * laws.of(term).mean() for term, weight in form.weights.items())
        mean += (
            measure.window_years * source.frequency.expected_count() * event
            if source.frequency.expected_count()
            else 0.0
        )
    return mean


def mean_rows(job: MeanJob, grid: Grid) -> Rows:
    measure = job.measure
    plain = not measure.terms and measure.trigger.from_event == 1 and (measure.trigger.adds or measure.most_events <= 1)
    if plain:
        mean = _additive_mean(measure, grid)
    else:
        streams = Windows(measure, grid).streams([Stretch(measure.window_years)])
        mean = sum(s.count.mean() * s.law.mean() for s in streams) if measure.trigger.adds else Maximum(streams).mean()
    return {"mean": np.array([mean])}


def _search(law: Law, targets: Floats, top: float) -> Floats:
    """The smallest x whose tail is below each target, given that the top's is."""
    bottom = law.lowest
    base = np.where((bottom < 0) & (top > 0) & (law.tail(np.zeros(1)) >= targets), 0.0, bottom)
    high = np.where(law.tail(base) < targets, base, top)
    low = base + (high - base) / _ZOOM
    while (lower := (low > base) & (law.tail(low) < targets)).any():
        high = np.where(lower, low, high)
        low = base + (high - base) / _ZOOM
    steps = np.arange(_SECTIONS + 1) / _SECTIONS
    rows = np.arange(len(targets))
    for _ in range(10):
        points = low[:, None] + (high - low)[:, None] * steps
        inner = points[:, 1:-1]
        passed = (law.tail(inner.ravel()).reshape(inner.shape) >= targets[:, None]).sum(axis=1)
        low, high = points[rows, passed], points[rows, passed + 1]
    return high


def quantiles(law: Law, levels: Floats, top: float) -> Floats:
    # An atom whose tail equals the target but for rounding is not below it: the k-th largest of n is the n/k-year loss.
    targets = 1 - levels
    found, tied = np.split(_search(law, np.concatenate([targets, targets * (1 - 1e-10) - 2e-16]), top), 2)
    if not len(law.atoms):
        return found
    nearest = law.atoms.values[
        np.minimum(law.atoms.values.searchsorted(tied - 1e-11 * np.abs(tied) - 1e-13 * abs(top)), len(law.atoms) - 1)
    ]
    return np.where(np.abs(nearest - tied) <= 1e-11 * np.abs(tied) + 1e-13 * abs(top) * (nearest == 0), nearest, found)


def _passing(law: Law, tail: float) -> float:
    """A value whose tail is below this, for a law that can be read anywhere."""
    candidates = np.union1d(law.knots, law.atoms.values[-1:]) if law.diffuse_mass else law.atoms.values[-1:]
    if not law.diffuse_mass and len(law.atoms) > 1:
        candidates = law.atoms.values
    within = candidates[law.tail(candidates) < tail]
    if not len(within):
        raise NotExactError("its quantile lies further out than numbers reach")
    return float(within[0])


def _top(job: DistributionJob, grid: Grid) -> float:
    """A value above every figure asked for."""
    top = max(job.thresholds, default=0.0)
    if not job.levels:
        return top
    measure, tail = job.measure, (1 - max(job.levels)) * 0.9
    windows, whole = Windows(measure, grid), [Stretch(measure.window_years)]
    streams = windows.streams(whole)
    guess = _passing(Maximum(streams), tail)
    if measure.trigger.adds and sum(stream.count.most() for stream in streams) > 1:
        edges = np.array([0.0, max(guess, 0.0)])
        guess = edges[1] + sum(stream.count.mean() * float(stream.law.areas(edges)[0]) for stream in streams)
        for _ in range(40):
            if windows.law(whole, guess).tail(np.array([guess]))[0] < tail:
                break
            guess *= 1.5
        else:
            raise NotExactError("its quantile is too far in the tail to resolve")
    return max(top, guess)


def distribution_rows(job: DistributionJob, grid: Grid) -> Rows:
    measure, levels = job.measure, np.array(job.levels)
    top = grid.lasting(("top", job), lambda: Grid(3, grid.lasting).run(partial(_top, job)))
    law = Windows(measure, grid).law([Stretch(measure.window_years)], top, unlimited=job.tail_means)
    rows = {"exceedance": law.tail(np.array(job.thresholds)), "quantiles": levels}
    if job.levels:
        rows["quantiles"] = found = quantiles(law, levels, top)
        law.tail(found)  # which tells the grid if one lies next to a kink
    if job.levels and job.tail_means:
        edges, position = np.unique(found, return_inverse=True)
        excess = law.areas(np.append(edges, math.inf))[::-1].cumsum()[::-1]
        rows["tail_means"] = found + excess[position] / (1 - levels)
    return {name: values[None] for name, values in rows.items()}
