"""The log-likelihood of a family of marginals, as a function of a vector of parameters."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection

import numpy as np

from catspec.arrays import Bools, Floats
from catspec.hazard.marginals.base import Marginal
from catspec.hazard.marginals.parametric import FitTask, Parameters, ParametricMarginal
from catspec.hazard.marginals.trend import Drift
from catspec.hazard.marginals.truncated import Truncated

SHAPE = "shape"

_CURVATURE = 1e-5
"""The second difference that a step of numerical differentiation aims at: far above rounding, yet local."""
_LEAST_CHANCE = 1e-150
"""Of being recorded. Below it, the far tail of the part that is recorded would underflow."""


class Likelihood:
    """The likelihood of a task's values. Call it with NumPy's warnings off: it is tried at impossible points.

    Theta holds the family's free parameters, and then the slopes of any trend. With f and S the density and survival
    function of its own row, a value x adds log f(x), less log S(t) if only values above t were recorded.
    """

    def __init__(self, task: FitTask, free: Collection[str]) -> None:
        self.task = task
        fields = task.family.parameter_fields()
        self.parameters = [name for name in fields if name in free and name not in task.held]
        self.names = self.parameters + (task.trend.names if task.trend else [])
        self._places = np.array([fields.index(name) for name in self.parameters])

    def vector(self, parameters: Parameters) -> Floats:
        """Slopes that are not given are 0."""
        return np.array([parameters.get(name, 0.0) for name in self.names], dtype=float)

    def named(self, theta: Floats) -> dict[str, float]:
        return dict(zip(self.names, theta.tolist(), strict=True))

    def member(self, theta: Floats) -> ParametricMarginal | None:
        """The whole member of the family with these parameters; None if its fields do not allow them."""
        free = dict(zip(self.parameters, theta.tolist(), strict=False))
        try:
            return self.task.family.model_validate({**self.task.held, **free}, by_name=True)
        except ValueError:
            return None

    def recorded(self, member: ParametricMarginal) -> Marginal:
        """The part of a member that would be recorded."""
        return Truncated.of(member, self.task.truncated_below)

    def drift(self, member: ParametricMarginal, theta: Floats) -> Drift | None:
        return self.task.trend.drift(member, theta[len(self.parameters) :]) if self.task.trend else None

    def positive(self, theta: Floats) -> Bools:
        """Which parameters cannot change their sign."""
        return np.array([self.member(flipped) is None for flipped in theta * (1 - 2 * np.eye(len(theta)))])

    def chance_recorded(self, member: ParametricMarginal, drift: Drift | None) -> Floats:
        """For each observation, or one for them all."""
        if self.task.truncated_below is None:
            return np.ones(1)
        least = np.array([self.task.truncated_below])
        return member.survival(drift.undo(least) if drift else least)

    def each(self, theta: Floats) -> Floats:
        """Each value's log-likelihood. Wherever a maximum is not to be sought, their sum is not finite."""
        values, floor, member = self.task.values, self.task.family.shape_floor, self.member(theta)
        if member is None or (floor is not None and theta[self.names.index(SHAPE)] <= floor):
            return np.full(len(values), -math.inf)
        try:
            return member.log_density(values) if self.task.is_plain else self._adjusted(member, theta)
        except ArithmeticError:
            return np.full(len(values), -math.inf)

    def _adjusted(self, member: ParametricMarginal, theta: Floats) -> Floats:
        values, drift = self.task.values, self.drift(member, theta)
        if drift is None:
            heights = member.log_density(values)
        else:
            undone = drift.undo(values)
            heights = member.log_density(undone) + drift.log_jacobian(values, undone)
        chance = self.chance_recorded(member, drift)
        return heights - np.log(np.where(chance > _LEAST_CHANCE, chance, math.nan))

    def __call__(self, theta: Floats) -> float:
        """The log-likelihood; minus infinity wherever a maximum is not to be sought."""
        total = float(self.each(theta).sum())
        return total if math.isfinite(total) else -math.inf

    def derivatives(self, theta: Floats) -> tuple[Floats, Floats]:
        """The gradient and Hessian, at a point whose log-likelihood is finite."""
        member = self.member(theta) if self.task.is_plain else None
        analytic = None if member is None else member.likelihood_derivatives(self.task.values)
        if analytic is None:
            return differences(self, theta)
        return analytic[0][self._places], analytic[1][self._places][:, self._places]


def log_likelihood(marginal: ParametricMarginal, values: Floats) -> float:
    try:
        total = float(marginal.log_density(values).sum())
    except ArithmeticError:
        return -math.inf
    return total if math.isfinite(total) else -math.inf


def differences(function: Callable[[Floats], float], theta: Floats) -> tuple[Floats, Floats]:
    """The gradient and Hessian by central differences, with steps set by the curvature and so free of units."""
    centre = function(theta)
    sizes, above, below = np.array([_step(function, theta, centre, axis) for axis in np.eye(len(theta))]).T
    diagonal = above + below - 2 * centre
    second, steps = np.diag(diagonal), np.diag(sizes)
    for i, j in itertools.combinations(range(len(theta)), 2):
        both = function(theta + steps[i] + steps[j]) + function(theta - steps[i] - steps[j]) - 2 * centre
        second[i, j] = second[j, i] = (both - diagonal[i] - diagonal[j]) / 2
    return (above - below) / (2 * sizes), second / np.outer(sizes, sizes)


def _step(function: Callable[[Floats], float], theta: Floats, centre: float, axis: Floats) -> tuple[float, ...]:
    """A step along one axis, and the function that far above and below."""
    size = 1e-3 * (abs(float(theta @ axis)) or 1.0)
    found = (math.nan, math.nan, math.nan)
    for _ in range(30):
        above, below = function(theta + size * axis), function(theta - size * axis)
        curvature = abs(above + below - 2 * centre)
        if not math.isfinite(curvature):
            if math.isfinite(found[0]):
                break
            size /= 10
            continue
        found = (size, above, below)
        if _CURVATURE / 10 < curvature < _CURVATURE * 10:
            break
        size *= math.sqrt(_CURVATURE / min(max(curvature, _CURVATURE * 1e-4), _CURVATURE * 1e4))
    return found
