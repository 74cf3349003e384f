"""One pass of the exact engine: its resolution, and what it has learnt."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from catspec.arrays import Floats
from catspec.caching import Memo
from catspec.engines.exact.distributions.budget import Budget

T = TypeVar("T")

COARSEST = 128


class Cache(Memo):
    """What does not depend on a grid's level."""

    def __init__(self, table_tolerance: float = 3e-10) -> None:
        super().__init__()
        self.table_tolerance = table_tolerance
        """The relative accuracy to which slow tails are tabulated."""
        self.budget = Budget()
        """The budget of the job that is being run."""


@dataclass(eq=False)
class Grid:
    level: int
    cache: Cache
    perturbed: bool = False
    """Whether every approximate tail is pushed up by what it could be wrong by. The figures of such a pass, against
    those of a plain one, show the errors that refining the grid does not."""
    invert: bool = False
    """Whether sums of GPDs are to be found from their characteristic function."""
    rounding: Callable[[Floats], Floats] | None = None
    """Moves each of a table's events down to a node, or up to one, in place of sharing it between the two."""
    memo: Memo = field(default_factory=Memo)
    work: int = 0
    """The points transformed so far. With none, a finer level would give the same figures."""
    has_noise: bool = False
    """Whether a perturbed pass would change anything that matters."""
    atoms_on_lattice: bool = False
    """Whether a lattice carries atoms. One next to a level may be on either side of it, less so on a finer grid."""
    table_on_nodes: bool = False
    """Whether a table's events were put on nodes, which suits a mean but blurs the chance of passing a level."""
    near_kink: bool = False
    """Whether a tail was read next to a kink, where extrapolation cannot be trusted."""
    quadrature_error: float = 0.0
    """The largest relative error that was measured in integrating any variable's survival function."""
    methods: set[str] = field(default_factory=set)

    def run(self, work: Callable[[Grid], T]) -> T:
        """Distributions refer back to their pass, and would keep large tables alive until garbage is collected."""
        try:
            return work(self)
        finally:
            self.memo.clear()

    @property
    def cells(self) -> int:
        return COARSEST << self.level
