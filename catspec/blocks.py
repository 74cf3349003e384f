"""Going through long columns in blocks that fit the cache."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from catspec.arrays import Floats, Ints

T = TypeVar("T")

MANY_ROWS = 2**18
"""From here on, threads are worth starting."""
_CACHED_ROWS = 2**16


def _blocks(rows: int, size: int) -> list[slice]:
    """With no rows there is one block, which is empty."""
    return [slice(start, min(start + size, rows)) for start in range(0, max(rows, 1), size)]


def on_two_threads(work: Callable[[slice], T], rows: int, block: int = MANY_ROWS) -> list[T]:
    """The work on each block of rows. Threads help work that branches or jumps about, but not a plain scan or copy."""
    blocks = _blocks(rows, block)
    if len(blocks) == 1:
        return [work(blocks[0])]
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(work, blocks))


def ends(values: Floats, *, skip_nan: bool = False) -> tuple[float, float]:
    """The least and the greatest value; (inf, -inf) if there is none. Unless it is skipped, a NaN makes both NaN."""
    least, most = (np.fmin, np.fmax) if skip_nan else (np.minimum, np.maximum)
    blocks = [values[rows] for rows in _blocks(len(values), _CACHED_ROWS)]
    pairs = [(least.reduce(block, initial=np.inf), most.reduce(block, initial=-np.inf)) for block in blocks]
    lows, highs = zip(*pairs, strict=True)
    return float(least.reduce(lows)), float(most.reduce(highs))


def run_sums(values: Floats, starts: Ints) -> Floats:
    """The sum of the values from each start up to the next. No run is empty, and the last start ends the values."""

    def of_block(runs: slice) -> Floats:
        return np.add.reduceat(values[: starts[runs.stop]], starts[runs])

    return np.concatenate(on_two_threads(of_block, len(starts) - 1, MANY_ROWS // 8))
