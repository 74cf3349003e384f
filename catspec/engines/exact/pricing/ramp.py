"""A plain linear layer on one window, read straight from the distribution of the window's value."""

from __future__ import annotations

from catspec.arrays import Floats
from catspec.contracts.piecewise import Piecewise, cut_at
from catspec.engines.exact.distributions.base import Distribution

_REMOTE = 1e-9


def is_ramp(function: Piecewise) -> bool:
    """Whether it rises in one straight line from no loss to a loss of 1."""
    if len(function.pieces) != 3:
        return False
    below, rising, above = function.pieces
    is_flat_outside = below.slope == above.slope == 0
    return is_flat_outside and (below.value, rising.value, above.value) == (0, 0, 1) and function.is_continuous


class Ramp:
    """With an attachment a and a width w, and S the survival function of the window's value, the loss L has
    P(L > y) = S(a + y w), and E[L] is the integral of S from a to a + w, divided by w."""

    def __init__(self, function: Piecewise, value: Distribution) -> None:
        self.value, self.attachment = value, function.pieces[1].start
        self.width = function.last_corner - self.attachment
        self.expected_loss = float(value.diffuse_areas(function.starts)[0]) / self.width

    @classmethod
    def of(cls, function: Piecewise, value: Distribution) -> Ramp | None:
        """None if the value has an atom above the attachment, or ends inside the layer. The rule for ties may then
        apply, and it is stated for losses and not for values. None too for a remote layer, whose area may be nothing
        but the rounding of a transform."""
        has_atoms = len(value.atoms) and value.atoms.values[-1] > function.pieces[1].start
        if has_atoms or value.ceiling <= cut_at(function.last_corner, inclusive=False):
            return None
        ramp = cls(function, value)
        return ramp if ramp.expected_loss > _REMOTE else None

    def chances(self, levels: Floats) -> Floats:
        """That the loss passes each level, or for a level of 1 that it reaches it."""
        return self.value.diffuse_survival(self.attachment + levels * self.width)
