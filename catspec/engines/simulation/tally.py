"""What a block adds to each job's running sums."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from catspec.arrays import Floats, Ints
from catspec.contracts.piecewise import TIE, cut_at
from catspec.contracts.schedule import Schedule
from catspec.engines.jobs import CoverJob, DistributionJob, Job, LossJob, MeanJob, TrancheJob
from catspec.engines.simulation.block import GROUPS, Block
from catspec.engines.simulation.histogram import Histogram
from catspec.engines.simulation.observed import (
    Observed,
    closed_windows,
    increments,
    observe,
    running,
    window_values,
    windows_of,
)
from catspec.engines.valuation import cumulative_loss, legs_on, principal_earning

LOSS_BINS = 200


class Sums(dict[str, Any]):
    """Arrays whose last axis is the group of paths, or histograms."""

    def add(self, name: str, more: Any) -> None:
        self[name] = self[name] + more if name in self else more

    def merge(self, other: Sums) -> None:
        for name, more in other.items():
            self.add(name, more)


def _quiet_below(job: LossJob) -> float:
    """No loss is caused by a value up to this."""
    function = job.function
    return function.flat_until if function and function.pieces[0].value == 0 else -math.inf


def _paths_at_risk(job: LossJob, block: Block) -> tuple[Ints, Observed]:
    """The paths that can have lost anything, which are usually few, and the events that matter to them."""
    measure, quiet, observed = job.measure, _quiet_below(job), observe(job.measure, block)
    if measure.trigger.per_event:
        observed = observed.take((observed.values > quiet).nonzero()[0])
        return np.bincount(observed.path, minlength=block.paths).nonzero()[0], observed
    if measure.event_range.low < 0:  # an open window can then be higher than it closes
        return np.arange(block.paths), observed
    return np.flatnonzero((closed_windows(measure, block) > quiet).any(axis=0)), observed


def _lost(job: LossJob, schedule: Schedule, block: Block) -> tuple[Ints, Floats]:
    """Some paths, and the share that each has lost by the end of each period. The others lose nothing."""
    paths, observed = _paths_at_risk(job, block)
    if not len(paths):
        return paths, np.zeros((len(schedule), 0))
    if job.measure.trigger.per_event:
        claims = observed.valued(job.share_lost(observed.values)).on_paths(paths)
        return paths, np.minimum(claims.so_far(schedule, block.term, adds=True), 1.0)
    if len(schedule) == block.term:
        return paths, cumulative_loss(job, schedule, window_values(job.measure, block)[:, paths])
    return paths, cumulative_loss(job, schedule, windows_of(job.measure, observed.on_paths(paths), schedule))


def _tally_tranche(job: TrancheJob, block: Block, sums: Sums) -> None:
    schedule, rates = job.schedule, job.market.rates
    paths, lost = _lost(job.loss, schedule, block) if job.loss else (np.empty(0, np.intp), np.zeros((len(schedule), 0)))
    yearly = lost[schedule.year_ends]
    sums.add("lost", block.by_group(np.vstack([lost, yearly > 0, yearly >= 1 - TIE]), paths))
    (hit,) = lost[-1].nonzero()
    final = lost[-1, hit]
    slots = (final * (LOSS_BINS * (1 - TIE))).astype(np.intp) * GROUPS + block.groups(paths[hit])
    if "bins" not in sums:
        sums["bins"] = np.zeros((2 * LOSS_BINS, GROUPS))
    np.add.at(sums["bins"].ravel(), slots, 1.0)
    np.add.at(sums["bins"].ravel(), slots + LOSS_BINS * GROUPS, final)
    if not job.scale and not job.has_random_rates:
        return  # every cash flow is then linear in the loss
    everywhere = np.zeros((len(schedule), block.paths))
    everywhere[:, paths] = lost
    earning = principal_earning(job, everywhere)
    if job.scale and job.coupon.scale:
        earning *= job.coupon.scale.piecewise()(window_values(job.scale, block, schedule))
    with np.errstate(over="ignore", invalid="ignore"):  # reported as a price that is not finite
        legs = legs_on(job, {name: block.rate_paths(name, rates[name], schedule) for name in job.rate_names})
        for name, leg in legs._asdict().items():
            sums.add(name, block.by_group(leg * (1 - everywhere[-1:] if name == "principal_value" else earning)))


def _tally_perils(job: LossJob, block: Block, sums: Sums) -> None:
    trigger = job.measure.trigger
    paths, observed = _paths_at_risk(job, block)
    caused = np.zeros((len(job.measure.sources), len(paths)))
    if len(paths):
        events = observed.on_paths(paths).in_order()
        if trigger.per_event:
            added = job.share_lost(events.values)
        else:
            windows = events.path if trigger.spans_term else events.cells
            added = increments(
                windows, job.share_lost(running(np.add if trigger.adds else np.maximum, windows, events.values))
            )
        lost = np.minimum(running(np.add, events.path, added), 1.0)
        np.add.at(caused, (events.perils, events.path), increments(events.path, lost))
    sums.add("caused", block.by_group(caused, paths))


def _tally_cover(job: CoverJob, block: Block, sums: Sums) -> None:
    cover, claim, events = job.cover, job.cover.window_claim(), observe(job.measure, block)
    if job.measure.trigger.per_event:
        events = events.take((events.values > claim.flat_until).nonzero()[0])
    elif job.measure.event_range.low >= 0:
        events = events.take((closed_windows(job.measure, block) > claim.flat_until).ravel()[events.cells].nonzero()[0])
    if job.measure.trigger.per_event and not cover.has_aggregate_terms:
        paid, reinstated = claim(events.values), np.zeros(len(events.values))
    else:
        events = events.in_order()
        if job.measure.trigger.per_event:
            claims = running(np.add, events.cells, claim(events.values))
        else:
            claims = claim(running(np.add, events.cells, events.values))
        paid = increments(events.cells, cover.recovery()(claims))
        reinstated = increments(events.cells, cover.reinstatement_premium()(claims))
    value = paid * job.discount(events.years + events.fractions)
    sums.add("cover", block.by_group(np.stack([value, paid / block.term, reinstated / block.term]), events.path))
    sums.add("claims", np.count_nonzero(paid))


def histogram_origin(job: DistributionJob) -> float:
    """Buckets are finest near their origin, so it is put where the events start."""
    return max(job.measure.event_range.low, 0.0)


def tally(job: Job, block: Block, sums: Sums) -> None:
    match job:
        case MeanJob():
            sums.add("mean", block.by_group(closed_windows(job.measure, block)).mean(axis=0, keepdims=True))
        case DistributionJob():
            values = closed_windows(job.measure, block)
            sums.add("above", np.array([np.count_nonzero(values > cut_at(x, False)) for x in job.thresholds]))
            if job.levels:
                sums.add("histogram", Histogram.of(values - histogram_origin(job)))
        case LossJob():
            _tally_perils(job, block, sums)
        case TrancheJob():
            _tally_tranche(job, block, sums)
        case CoverJob():
            _tally_cover(job, block, sums)
