"""What every copula offers."""

from __future__ import annotations

from abc import abstractmethod
from typing import Annotated, ClassVar

import numpy as np

from catspec.arrays import Floats
from catspec.spec.component import Component, Section, Slot


class CopulaRequest(Section):
    """A copula whose parameters are still to be fitted."""

    type: str


class Copula(Component):
    """The dependence between the variables of an event.

    The engines work in exceedance probabilities, S = 1 - U, which keep their digits far into the upper tail.
    """

    kind: ClassVar[str] = "copula"

    @abstractmethod
    def sample(self, rng: np.random.Generator, count: int, dimension: int) -> Floats:
        """Exceedance probabilities in (0, 1], one row for each variable."""

    def conditional_exceedance(self, second: Floats, first: Floats) -> Floats:
        """P(S2 <= second | S1 = first) for two variables. Without it a sum of the two is simulated."""
        raise NotImplementedError

    def pair(self, first: int, second: int) -> Copula:
        """The copula of two of the variables, in that order."""
        return self

    def is_independent(self) -> bool:
        return False

    def dimension_problem(self, dimension: int) -> str | None:
        """Why it cannot join this many variables, if it cannot."""
        return None


AnyCopula = Annotated[Copula | CopulaRequest, Slot("copula")]
