"""An entry of the spec's `data` section."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from catspec.spec.component import Invalid, Section
from catspec.spec.expression import Expression
from catspec.spec.numbers import Name, Whole
from catspec.spec.tree import Call, Constant, Node


def texts_in(tree: Node) -> set[str]:
    """The pieces of quoted text in an expression."""
    if isinstance(tree, Call):
        return set().union(*map(texts_in, tree.args))
    return {tree.value} if isinstance(tree, Constant) and isinstance(tree.value, str) else set()


class DataSpec(Section):
    """A table of observations or of a model's losses, and which of its rows to use."""

    path: str | None = None
    """A CSV or TSV file, a gzip of either, an xlsx workbook or a Parquet file, relative to the spec."""
    sheet: Name | None = None
    """The sheet of a workbook. Needed only if several sheets hold numbers."""
    columns: dict[Name, Name] = Field(default_factory=dict)
    """Names for columns, as `name: header`. A name given here wins over a header."""
    where: Expression | None = None
    """The test that a row must pass, such as `year(date) >= 1980 and "JAPAN" in place`."""
    missing: list[Name] = Field(default_factory=list)
    """Cell texts that mean "unknown", besides blank, NA, N/A and nan."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, `"."` or `","`. Needed only if a column could be read both ways."""
    date_order: Literal["dmy", "mdy"] | None = None
    """Whether 01/02/2024 starts with the day or the month. Needed only if no date in the column shows which."""
    header: Annotated[Whole, Field(ge=1)] | None = None
    """The number of the line, or of the sheet's row, that holds the column names. Found by itself if left out."""
    encoding: str | None = None
    """The encoding of a text file that is not in UTF-8, UTF-16 or Windows-1252, such as `shift_jis`."""

    @field_validator("missing", mode="before")
    @classmethod
    def _one_text_is_a_list(cls, raw: Any) -> Any:
        return [raw] if isinstance(raw, str | int | float) else raw

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise Invalid(f"'{name}' is not an encoding. Examples are cp1251, shift_jis and gbk.") from None
        return name

    def quoted_texts(self) -> set[str]:
        """The texts that `where` compares cells with."""
        return texts_in(self.where.tree) if self.where else set()
