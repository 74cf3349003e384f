"""From a job's figures on successive grids to their values and error bounds."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from catspec.arrays import Floats
from catspec.engines.jobs import Rows

ALLOWANCE = 1e-9
"""The relative error allowed for wrap-around and rounding, on top of all that is measured."""
_SIMULATED_RELATIVE, _SIMULATED_ABSOLUTE = 5e-3, 1e-4
"""About what a million paths give."""

ABSOLUTE_TOLERANCES = {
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
"""The figures that must meet the tolerance, with the absolute error below which each meets it whatever its size."""


class Shortfall(NamedTuple):
    """The figure that misses the tolerance by most."""

    relative_error: float
    """0 if the tolerance is met."""
    figure: str


class Estimate(NamedTuple):
    values: Rows
    errors: Rows
    shortfall: Shortfall

    def is_rough(self, names: Iterable[str] = ABSOLUTE_TOLERANCES) -> bool:
        """Whether one of these figures is so loosely bounded that a simulation would do better."""
        errors = ((self.errors[name], self.values[name]) for name in names if name in self.values)
        return any((error > _SIMULATED_RELATIVE * np.abs(value) + _SIMULATED_ABSOLUTE).any() for error, value in errors)


def richardson(rows: Floats) -> Floats:
    """Extrapolate each pair of rows to a step of 0. If f(h) = f + c h², then f = f(h) + (f(h) − f(2h)) / 3."""
    return rows[1:] + (rows[1:] - rows[:-1]) / 3


def _discretisation_error(table: Floats, near_kink: bool) -> Floats:
    """A bound on the error of the value that is extrapolated from two to four successive grids, a row for each."""
    changes = np.abs(table[1:] - table[:-1])
    if len(table) == 2:  # twice the last change bounds the error if convergence is at least linear
        return 2 * changes[-1]
    if near_kink:
        return np.maximum(2 * changes[-1], changes[-2] / 2)
    extrapolated = richardson(table)
    left = np.abs(extrapolated[1:] - extrapolated[:-1])
    if len(table) == 3:  # trusted only where the changes fall fourfold, as they do once the square of the step rules
        return np.where(left[-1] <= changes[-1] / 200, changes[-1] / 100, 2 * changes[-1] + changes[-2] / 2)
    return np.maximum(2 * left[-1], left[-2] / 4)  # the change before the last, in case that was small by chance


def _by_name(values: Floats, errors: Floats, like: Rows, tolerance: float) -> Estimate:
    """Undo the joining of figures side by side. Each is a number or a vector."""
    named_values, named_errors, worst, start = {}, {}, Shortfall(0.0, ""), 0
    beyond = (errors - tolerance * np.abs(values)).tolist()
    for name, rows in like.items():
        end = start + rows.size // len(rows)
        where = slice(start, end) if rows.ndim > 1 else (start, ...)
        named_values[name], named_errors[name] = values[where], errors[where]
        for place in range(start, end) if name in ABSOLUTE_TOLERANCES else ():
            if beyond[place] > ABSOLUTE_TOLERANCES[name]:
                worst = max(worst, Shortfall(float(errors[place] / max(abs(values[place]), errors[place])), name))
        start = end
    return Estimate(named_values, named_errors, worst)


@np.errstate(invalid="ignore")  # a figure that does not exist is NaN on every grid
def estimate(figures: Rows, tolerance: float, *, perturbed: bool, near_kink: bool, quadrature_error: float) -> Estimate:
    """The figures have a row for each grid. If `perturbed`, one more row is from a perturbed pass on the finest."""
    table: Floats = np.concatenate([rows if rows.ndim > 1 else rows[:, None] for rows in figures.values()], axis=1)
    plain = table[:-1] if perturbed else table
    values = richardson(plain[-2:])[0] if len(plain) > 1 else plain[0]
    errors = (quadrature_error + ALLOWANCE) * np.abs(values)
    if len(plain) > 1:
        errors += _discretisation_error(plain, near_kink)
    if perturbed:
        errors += 2 * np.abs(table[-1] - table[-2])
    return _by_name(values, errors, figures, tolerance)
