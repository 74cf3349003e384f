"""The law of the largest of a random number of values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from catspec.arrays import EMPTY, Floats
from catspec.engines.exact.atoms import Atoms
from catspec.engines.exact.law import Law
from catspec.engines.exact.streams import Stream


class Maximum(Law):
    """With no value at all it is 0."""

    def __init__(self, streams: Sequence[Stream]) -> None:
        self.streams = streams
        self.unbarred = math.prod(stream.unbarred() for stream in streams)
        self.diffuse = [stream for stream in streams if stream.law.diffuse_mass]
        values = np.unique(np.concatenate([EMPTY, *(stream.law.atoms.values for stream in streams)]))
        self.event_atoms = Atoms()
        if len(values):
            reached = self._some_above(values, np.nextafter(values, -np.inf))
            self.event_atoms = Atoms.collect(values, reached - self._some_above(values, values))
        whole = [np.array([-min(stream.law.mass + stream.barred, 1.0)]) for stream in streams]
        nothing = math.prod(float(stream.count.generating(w)[0]) for stream, w in zip(streams, whole, strict=True))
        self.atoms = Atoms.union([self.event_atoms, Atoms.at_zero(nothing)])
        if self.diffuse:
            self.floor = min(stream.law.floor for stream in self.diffuse)
            self.ceiling = max(stream.law.ceiling for stream in self.diffuse)
            self.diffuse_mass = float(self.diffuse_tail(np.array([self.floor]))[0])

    def _some_above(self, x: Floats, atom_cut: Floats) -> Floats:
        log_none = np.zeros_like(x)
        for stream in self.streams:
            above = stream.law.atoms.above(atom_cut) + stream.law.diffuse_tail(x)
            log_none += stream.count.log_chance_of_none(above + stream.barred)
        if self.unbarred <= 0:
            return np.zeros_like(x)
        return -self.unbarred * np.expm1(np.minimum(log_none - math.log(self.unbarred), 0.0))

    def diffuse_tail(self, x: Floats) -> Floats:
        if not self.diffuse:
            return np.zeros_like(x)
        return np.maximum(self._some_above(x, x) - self.event_atoms.above(x), 0.0)

    def corners(self) -> Floats:
        return np.unique(np.concatenate([EMPTY, *(stream.law.corners() for stream in self.diffuse)]))

    @cached_property
    def knots(self) -> Floats:
        return np.unique(np.concatenate([self.event_atoms.values, *(stream.law.knots for stream in self.diffuse)]))

    def far_area(self, start: float) -> float:
        # So far out, two events never both get there.
        edges = np.array([start, math.inf])
        return sum(stream.count.mean() * float(stream.law.diffuse_areas(edges)[0]) for stream in self.diffuse)
