"""What catspec says about bad or doubtful input, and where it points."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

KeyPath: TypeAlias = tuple[str | int, ...]


def dotted(path: KeyPath) -> str:
    """A key's path as users write it: `tranches.A.layer.steps.0`."""
    return ".".join(map(str, path))


def about(value: float) -> str:
    """A computed number for a message: six digits, and 40,000,000 rather than 4e+07."""
    return f"{float(f'{value:.6g}'):,.15g}"


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that is spelt most like a word, if any is near. Its abbreviation is better than a rough likeness."""
    word, by_folded = word.casefold(), {choice.casefold(): choice for choice in choices}
    if not (near := difflib.get_close_matches(word, by_folded, n=1)):
        return None
    is_rough = difflib.SequenceMatcher(None, near[0], word).ratio() < 0.8
    abbreviations = [choice for choice in by_folded if len(choice) > 2 and word.startswith(choice)]
    return by_folded[max(abbreviations, key=len) if is_rough and abbreviations else near[0]]


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, with a leading space; empty if none is near."""
    near = nearest(word, choices)
    return "" if near is None else f" Did you mean '{near}'?"


@dataclass(frozen=True)
class Location:
    """A place in a spec or a data file. Lines and columns count from 1."""

    file: str
    line: int
    column: int
    source: str = ""
    """The text of that line."""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong or doubtful: the key it concerns, and what would be right."""

    path: KeyPath
    message: str
    location: Location | None = None

    def __str__(self) -> str:
        return ": ".join(part for part in (str(self.location or ""), dotted(self.path), self.message) if part)


class SpecError(ValueError):
    """Input that catspec refuses. `problems` holds everything found wrong with it."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class SpecWarning(UserWarning):
    """Input that catspec prices, but doubts."""


@dataclass(frozen=True)
class Site:
    """The key of the spec that some work is done for. Errors and warnings about that work point at it."""

    path: KeyPath = ()
    warnings: list[Problem] = field(default_factory=list)

    def __truediv__(self, key: str | int) -> Site:
        return Site((*self.path, key), self.warnings)

    def error(self, message: str, location: Location | None = None) -> SpecError:
        """The error to raise. Without a location it gets that of the key in the spec."""
        return SpecError(Problem(self.path, message, location))

    def warn(self, message: str) -> None:
        self.warnings.append(Problem(self.path, message))


def counted(count: float, noun: str) -> str:
    """`1 row`, `1,200 rows`."""
    return f"{count:,.12g} {noun}{'' if count == 1 else 's'}"
