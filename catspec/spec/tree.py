"""The parsed form of an expression."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Constant:
    value: float | str


@dataclass(frozen=True)
class Variable:
    name: str


@dataclass(frozen=True)
class Call:
    """An operator or function applied to its arguments.

    `op` is one of `+ - * / ** neg < <= > >= == != and or not in list min max abs log exp sqrt where year month day`.
    A chain such as `1 < x < 2` is stored as an `and` of comparisons.
    """

    op: str
    args: tuple[Node, ...]


Node: TypeAlias = Constant | Variable | Call
