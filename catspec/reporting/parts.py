"""What a report is made of. Parts hold plain text; the terminal and each template lay them out and escape them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from catspec.reporting.chart import Chart


@dataclass(frozen=True)
class Heading:
    kind: ClassVar = "heading"
    text: str


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar = "paragraph"
    text: str


@dataclass(frozen=True)
class Listing:
    """Lines of YAML."""

    kind: ClassVar = "listing"
    title: str
    text: str


@dataclass(frozen=True)
class Table:
    """A table with no rows is never shown."""

    kind: ClassVar = "table"
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: int = 1
    """How many columns, from the left, hold words. The rest hold numbers, and are never wrapped."""
    has_total: bool = False

    def __bool__(self) -> bool:
        return bool(self.rows)

    @property
    def width(self) -> int:
        """About how many characters across it needs, once its words are wrapped."""
        longest = [max(map(len, cells)) for cells in zip(*self.rows, strict=True)]
        words = [min(length, 22) for length in longest[: self.text_columns]]
        headings = [max(map(len, column.split()), default=0) for column in self.columns]
        return sum(max(pair) + 2 for pair in zip(words + longest[self.text_columns :], headings, strict=True))

    def without_blank_columns(self) -> Table:
        kept = [place for place, cells in enumerate(zip(*self.rows, strict=True)) if any(cells)]
        return Table(
            self.title,
            [self.columns[place] for place in kept],
            [[row[place] for place in kept] for row in self.rows],
            self.note,
            sum(place < self.text_columns for place in kept),
            self.has_total,
        )


@dataclass(frozen=True)
class Gallery:
    """Charts that are shown together. One with no charts is never shown."""

    charts: Sequence[Chart]

    @classmethod
    def of(cls, charts: Iterable[Chart | None]) -> Gallery:
        return cls([chart for chart in charts if chart])

    def __bool__(self) -> bool:
        return bool(self.charts)


@dataclass(frozen=True)
class Picture:
    """A chart that has been drawn."""

    title: str
    note: str
    svg: str
    link: str
    """To its file, from a Markdown report."""


@dataclass(frozen=True)
class Pictures:
    kind: ClassVar = "pictures"
    pictures: Sequence[Picture]


Part: TypeAlias = Heading | Paragraph | Listing | Table | Gallery | Pictures


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    parts: Sequence[Part]
