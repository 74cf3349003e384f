"""What every marginal distribution offers."""

from __future__ import annotations

import functools
import inspect
import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from catspec.arrays import EMPTY, Floats
from catspec.hazard.marginals.rounding import Rounding
from catspec.spec.component import Component
from catspec.spec.numbers import NonNegative


class Marginal(Component):
    """The distribution of one variable of an event.

    Everything is stated in exceedance probabilities, which keep their digits far into the tail.
    A subclass needs only `survival` and `inverse_survival`.
    """

    kind: ClassVar[str] = "marginal"
    costly: ClassVar[bool] = False
    """Whether `survival` is so slow that the exact engine should tabulate it."""

    step: NonNegative | None = None
    """Values are reported to this step, such as 0.1 for magnitudes, and triggers see them so. A `pot`'s threshold on
    that grid is moved up by half a step. A `gpd`'s `location` on it, other than 0, is moved down by as much."""

    @classmethod
    @functools.cache
    def parameter_fields(cls) -> list[str]:
        """The fields that say which member of its family it is. A plug-in may have a `step` of its own."""
        own = {name for kind in cls.__mro__[: cls.__mro__.index(Marginal)] for name in inspect.get_annotations(kind)}
        return [name for name in cls.model_fields if name != "type" and (name != "step" or name in own)]

    @abstractmethod
    def survival(self, x: Floats) -> Floats:
        """P(X > x), for any x, infinite or outside the support too."""

    @abstractmethod
    def inverse_survival(self, probability: Floats) -> Floats:
        """The smallest x with P(X > x) <= probability. At 1 and 0, the ends of the support."""

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        return self.inverse_survival(1.0 - rng.random(count))

    def support(self) -> tuple[float, float]:
        """The least and greatest values, which may be infinite."""
        with np.errstate(all="ignore"):
            low, high = self.inverse_survival(np.array([1.0, 0.0]))
        return float(low), float(high)

    def atoms(self) -> tuple[Floats, Floats]:
        """The values that have a probability of their own, ascending, and those probabilities."""
        return EMPTY, EMPTY

    def breaks(self) -> Floats:
        """The values inside the support at which the density jumps or bends."""
        return EMPTY

    def tail_shape(self) -> float:
        """The shape of a power tail: moments of order 1 / shape and above are infinite. 0 for a lighter tail."""
        with np.errstate(all="ignore"):
            near, far = self.inverse_survival(np.array([1e-30, 1e-60]))
        if not math.isfinite(far):
            return math.inf
        return round(math.log10(far / near) / 30, 9) if near > 0 else 0.0

    def closed_form_mean(self) -> float | None:
        """The mean, if a formula gives it. The exact engine holds its own quadrature to it."""
        gpd = self.as_gpd()
        return gpd[0] + gpd[1] / (1 - gpd[2]) if gpd and gpd[2] < 1 else None

    def known_from(self) -> float:
        """The value below which the distribution is not specified.

        The other methods put that probability in one atom a hair below this value, and the planner refuses any
        figure that would depend on where it lies.
        """
        return -math.inf

    def highest_unknown(self) -> float:
        """The most that a value below `known_from` can be."""
        return self.known_from() - 1e-10 * abs(self.known_from())

    def before_rounding(self, rounding: Rounding) -> Marginal:
        """With a threshold on the grid moved to where it lies in truth: between the values reported on each side."""
        return self

    def as_gpd(self) -> tuple[float, float, float] | None:
        """Location, scale and shape if this is a generalised Pareto distribution."""
        return None
