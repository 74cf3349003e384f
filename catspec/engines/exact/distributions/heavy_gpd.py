"""A GPD of positive shape, the commonest severity, whose survival function has an integral in closed form."""

from __future__ import annotations

import math

import numpy as np

from catspec.arrays import Floats
from catspec.caching import cached_property
from catspec.engines.exact.distributions.base import widths_below, within
from catspec.engines.exact.distributions.checks import FailedCheckError
from catspec.engines.exact.distributions.marginal import MarginalDistribution
from catspec.hazard.marginals.base import Marginal
from catspec.hazard.marginals.extremes import ZERO_SHAPE
from catspec.hazard.marginals.gpd import GPD

_LADDER = np.array([0.0, *2.0 ** np.arange(-8, 30), math.inf])
"""Distances from the location, in scales, between which the areas are added up to check them."""
_WITHIN_ALLOWANCE = 1e-10
"""A relative error that every bound allows for, whatever was measured."""


class HeavyGpd(MarginalDistribution):
    marginal: GPD

    @staticmethod
    def describes(marginal: Marginal) -> bool:
        return type(marginal) is GPD and ZERO_SHAPE < marginal.shape < 1

    def _range(self) -> tuple[float, float]:
        return self.marginal.support()

    @property
    def thins_from_zero(self) -> bool:
        return self.marginal.location == 0

    def diffuse_survival(self, x: Floats) -> Floats:
        return self.marginal.survival(x)

    def diffuse_areas(self, edges: Floats) -> Floats:
        """The excess over a is a GPD of scale s = scale + shape × (a − location). So the area from a to b is
        S(a) times that one's limited mean, s / (1 − shape) × (1 − (1 + shape × (b − a) / s)^(1 − 1 / shape))."""
        shape, location = self.marginal.shape, self.marginal.location
        inside = within(edges, location, math.inf)
        starts = inside[:-1]
        scales = self.marginal.scale + shape * (starts - location)
        growth = np.log1p((inside[1:] - starts) / scales * shape)
        areas = self.marginal.survival(starts) * scales * np.expm1(growth * ((shape - 1) / shape)) / (shape - 1)
        return areas + widths_below(edges, location) if edges[0] < location else areas

    def checked_error(self) -> float:
        """The areas add up to the mean only if the survival function is right at the start of each."""
        scale, shape = self.marginal.scale, self.marginal.shape
        rounding = self._rounding_of_floor(scale * math.expm1(shape * math.log(2)) / shape)
        area = sum(self.diffuse_areas(self.floor + scale * _LADDER).tolist())
        return rounding + self._gap_to_mean(self.floor + area, rounding)

    @cached_property
    def knots(self) -> Floats:
        """A maximum or a function of the variable has no closed form, and is integrated between these. That
        quadrature is checked here, when it is first needed."""
        error = super().checked_error()
        if error > 2 * self.checked_error() + _WITHIN_ALLOWANCE:
            raise FailedCheckError(f"the integral of a variable has a relative error of {error:.1g}")
        return self._quadrature.points
