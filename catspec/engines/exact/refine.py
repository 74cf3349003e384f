"""Running a job on finer and finer grids until its figures settle, and bounding what error is left."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from catspec.arrays import Floats
from catspec.engines.exact.cover import TIME_QUADRATURE, cover_rows
from catspec.engines.exact.grid import Grid, Lasting
from catspec.engines.exact.tranche import SHARE_QUADRATURE, peril_rows, tranche_rows
from catspec.engines.exact.trigger import distribution_rows, mean_rows
from catspec.engines.jobs import Answer, CoverJob, DistributionJob, Job, LossJob, MeanJob, Rows, TrancheJob
from catspec.engines.valuation import tranche_figures

TOLERANCE = 1e-6
_SHARE_TOLERANCE = 1e-4
_FLOOR = 1e-9
"""The relative error allowed for quadrature, wrap-around and rounding, which refining does not show."""
_FINEST = 13
_FAIR_WORK, _MOST_WORK = 2**20, 2**24
_LEVELS_COMPARED = 4
_PROGRESS = 0.7
_ROUGH = 1e-3
"""From this tolerance up, two grids that agree are enough."""
_METHODS = ("inversion", "fft", "enumeration")

# The figures that must meet the tolerance, with the absolute error below which each is met whatever its size.
_WATCHED = {
    "price": 1e-12,
    "premium": 1e-10,
    "par_spread": 1e-9,
    "loss": 1e-12,
    "attachment": 1e-12,
    "exhaustion": 1e-12,
    "exceedance": 1e-12,
    "quantiles": 0.0,
    "tail_means": 0.0,
    "value": 0.0,
    "expected_recovery": 0.0,
    "shares": 1e-6,
}
_NAMES = {"loss": "expected loss", "attachment": "attachment probability", "exhaustion": "exhaustion probability"}


def _rows(job: Job, grid: Grid) -> Rows:
    match job:
        case MeanJob():
            return mean_rows(job, grid)
        case DistributionJob():
            return distribution_rows(job, grid)
        case LossJob():
            return peril_rows(job, grid)
        case TrancheJob():
            return tranche_rows(job, grid)
        case CoverJob():
            return cover_rows(job, grid)


def _pass(job: Job, level: int, lasting: Lasting, invert: bool) -> tuple[Grid, Rows]:
    grid = Grid(level, lasting, invert=invert)
    return grid, _rows(job, grid)


def _figures(job: Job, passes: Sequence[Rows], lasting: Lasting) -> Rows:
    rows = {name: np.concatenate([found[name] for found in passes]) for name in passes[0]}
    return tranche_figures(job, rows, lasting["legs", job]) if isinstance(job, TrancheJob) else rows


class _Settled(NamedTuple):
    values: Rows
    errors: Rows

    def shortfall(self, tolerance: float) -> dict[str, float]:
        """The relative error of each watched figure that misses the tolerance."""
        missed = {}
        for name in self.values:
            size, error = np.abs(self.values[name]), self.errors[name]
            if name in _WATCHED and (short := error > tolerance * size + _WATCHED[name]).any():
                missed[name] = float((error / np.maximum(size, error + 1e-300))[short].max())
        return missed


def _extrapolated(rows: Floats) -> Floats:
    """Richardson's extrapolation in the square of the step, which halves from row to row."""
    return rows[1:] + (rows[1:] - rows[:-1]) / 3


def _settle(figures: Rows, leaning: bool) -> _Settled:
    """The error is twice the last change in the extrapolated value, which bounds it if convergence is at least linear,
    and no less than a quarter of the change before, in case the last was small by chance.
    """
    sizes = np.cumsum([rows[0].size for rows in figures.values()])
    table: Floats = np.hstack([rows.reshape(len(rows), -1) for rows in figures.values()])
    with np.errstate(invalid="ignore"):
        error = 2 * np.abs(table[-1] - table[-2]) if leaning else np.zeros(table.shape[1])
        table = table[: len(table) - leaning]
        if 1 < len(table) < _LEVELS_COMPARED:
            error += 2 * np.abs(table[-1] - table[-2])
            table = _extrapolated(table)
        elif len(table) > 1:
            table = _extrapolated(table)
            changes = np.abs(table[1:] - table[:-1])
            error += np.maximum(2 * changes[-1], changes[-2] / 4)
        error += _FLOOR * np.abs(table[-1])
    spans = [
        (name, slice(end - rows[0].size, end), rows.shape[1:])
        for (name, rows), end in zip(figures.items(), sizes, strict=True)
    ]
    return _Settled(*({name: flat[span].reshape(shape) for name, span, shape in spans} for flat in (table[-1], error)))


def solve(job: Job, lasting: Lasting, *, invert: bool = False, tolerance: float = TOLERANCE) -> Answer:
    """A job's figures. Raises NotExactError if it cannot be done without simulation."""
    tolerance = max(tolerance, _SHARE_TOLERANCE) if isinstance(job, LossJob) else tolerance
    passes: list[Rows] = []
    methods: set[str] = set()
    doubt = math.inf
    for level in range(_FINEST + 1):
        grid, rows = _pass(job, level, lasting, invert) if level else probe(job, lasting, invert=invert)
        passes, methods = [*passes[1 - _LEVELS_COMPARED :], rows], methods | grid.methods
        if grid.work and len(passes) < (2 if tolerance >= _ROUGH else _LEVELS_COMPARED):
            continue
        passes = passes if grid.work else passes[-1:]
        settled = _settle(_figures(job, passes, lasting), False)
        short = max(settled.shortfall(tolerance).values(), default=0.0)
        # Atoms on a lattice converge only in proportion to the work. If that cannot get there, stop at a fair effort.
        hopeless = grid.rough and grid.work > _FAIR_WORK and short * grid.work > tolerance * _MOST_WORK / 4
        last = not grid.work or grid.work > _MOST_WORK or level == _FINEST or hopeless
        if short and not last:
            continue
        if not grid.doubtful and not grid.rough:
            break
        leaning = _rows(job, Grid(level, lasting, lean=True, invert=invert))
        settled = _settle(_figures(job, [*passes, leaning], lasting), True)
        # Doubt about atoms next to a level falls with the step, unless they sit on that very level.
        doubt, before = max(settled.shortfall(tolerance).values(), default=0.0), doubt
        if last or not grid.rough or tolerance >= _ROUGH or not 0 < doubt < _PROGRESS * before:
            break
    notes = tuple(
        f"the tolerance of {tolerance:g} was not reached: "
        f"the relative error of the {_NAMES.get(name, name).replace('_', ' ')} "
        f"is bounded only by {reached:.1g}. The error shown allows for this."
        for name, reached in sorted(settled.shortfall(tolerance).items(), key=lambda item: -item[1])[:1]
    )
    if isinstance(job, LossJob):
        settled.errors["shares"] += SHARE_QUADRATURE
    elif isinstance(job, CoverJob):
        settled.errors["value"] += TIME_QUADRATURE * np.abs(settled.values["value"])
    method = next((method for method in _METHODS if method in methods), "analytic")
    return Answer(settled.values, settled.errors, method, notes, level=level)


def sketch(job: TrancheJob, like: Answer, lasting: Lasting) -> Rows:
    """Figures good enough to plot, with no errors, for a job that resembles one already solved."""
    level = max(like.level - 3, 0)
    grid, rows = _pass(job, level, lasting, False)
    figures = _figures(job, [rows, _pass(job, level + 1, lasting, False)[1] if grid.work else rows], lasting)
    return {name: _extrapolated(found)[0] for name, found in figures.items()}


def probe(job: Job, lasting: Lasting, *, invert: bool = False) -> tuple[Grid, Rows]:
    """The coarsest pass, which raises NotExactError if the job cannot be done. It is kept for `solve`."""
    return lasting(("first pass", job, invert), lambda: _pass(job, 0, lasting, invert))
