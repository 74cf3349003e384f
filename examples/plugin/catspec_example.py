"""One catspec component of each kind. A field is a YAML key, and the string under it is its manual entry."""

from collections.abc import Mapping
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

import catspec

Floats = NDArray[np.float64]


class LogLogistic(catspec.ParametricMarginal):
    """P(X > x) = 1 / (1 + (x / scale)^power)."""

    example: ClassVar[str] = "{type: loglogistic, scale: 50m, power: 3}"

    type: Literal["loglogistic"] = "loglogistic"
    scale: catspec.Positive
    """The median."""
    power: catspec.Positive
    """How fast the tail falls."""

    def survival(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return 1 / (1 + (np.maximum(x, 0) / self.scale) ** self.power)

    def inverse_survival(self, probability: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return self.scale * (1 / probability - 1) ** (1 / self.power)

    def log_density(self, x: Floats) -> Floats:
        z = self.power * np.log(x / self.scale)
        return np.log(self.power / x) + z - 2 * np.logaddexp(0, z)

    @classmethod
    def starting_values(cls, values: Floats, held: Mapping[str, float]) -> Mapping[str, float]:
        return {"scale": float(np.median(values)), "power": 1.8 / float(np.log(values).std())}


class Comonotone(catspec.Copula):
    """All the variables are equally extreme."""

    example: ClassVar[str] = "{type: comonotone}"

    type: Literal["comonotone"] = "comonotone"

    def sample(self, rng: np.random.Generator, count: int, dimension: int) -> Floats:
        return np.tile(1 - rng.random(count), (dimension, 1))


class AtMostOne(catspec.Frequency):
    """One event in a year, or none."""

    example: ClassVar[str] = "{type: at_most_one, chance: 30%}"

    type: Literal["at_most_one"] = "at_most_one"
    chance: catspec.Share
    """That a year has its event."""

    def probabilities(self) -> Floats:
        return np.array([1 - self.chance, self.chance])


class RisingRate(catspec.Rate):
    """A short rate that rises in a straight line."""

    example: ClassVar[str] = "{type: rising, initial: 2%, slope: 50bp}"

    type: Literal["rising"] = "rising"
    initial: catspec.InterestRate
    """The rate today, continuously compounded."""
    slope: catspec.InterestRate
    """What it gains each year."""

    def log_growth(self, time: Floats) -> Floats:
        return self.initial * time + self.slope * time**2 / 2


class SquaredLayer(catspec.Layer):
    """The loss is the square of the trigger's value over the exhaustion."""

    example: ClassVar[str] = "{type: squared, trigger: season, exhaustion: 2bn}"

    type: Literal["squared"] = "squared"
    exhaustion: catspec.Positive
    """The value at which everything is lost."""

    def loss(self, value: Floats) -> Floats:
        return np.clip(value / self.exhaustion, 0, 1) ** 2


class FlooredCoupon(catspec.Coupon):
    """A floating coupon that never pays less than a floor."""

    example: ClassVar[str] = "{type: floored, index: sofr, floor: 3%}"

    type: Literal["floored"] = "floored"
    index: catspec.RateName
    """The rate that it floats on."""
    floor: catspec.InterestRate
    """The least yearly rate."""

    def interest(self, start: Floats, end: Floats, earned: Floats) -> Floats:
        return np.maximum(earned, self.floor * (end - start))

    def floats_on(self) -> tuple[str, Literal["start"]]:
        return self.index, "start"


class ProportionalHazard(catspec.Premium):
    """The loading that comes of raising the yearly loss exceedance curve to a power below 1."""

    example: ClassVar[str] = "{type: hazard, power: 0.7}"

    type: Literal["hazard"] = "hazard"
    power: catspec.Positive
    """1 gives no loading."""

    def spread(self, risk: catspec.LossProfile) -> Floats:
        return risk.integrate(lambda chance: chance**self.power) - risk.expected_loss
