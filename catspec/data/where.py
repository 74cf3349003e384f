"""Expressions on the rows of a table: what `evaluate` does for numbers, with text, `in` and dates besides."""

from __future__ import annotations

import datetime
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from catspec.arrays import Bools, Floats, Ints
from catspec.data.cells import shown
from catspec.data.columns import Columns
from catspec.errors import Site, did_you_mean
from catspec.spec.expression import TESTS, evaluate
from catspec.spec.tree import Call, Constant, Node, Variable

_DATE_PARTS = ("year", "month", "day")
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_VALUES_SEARCHED = 2000


def _text_of(node: Node) -> str | None:
    return node.value if isinstance(node, Constant) and isinstance(node.value, str) else None


def _date_of(node: Node) -> datetime.date | None:
    text = _text_of(node) or ""
    try:
        return datetime.date.fromisoformat(text) if text.count("-") == 2 and "W" not in text else None
    except ValueError:
        return None


def _is_unquoted_date(node: Node) -> bool:
    match node:
        case Call("-", (Call("-", (Constant(float(year)), Constant(float(month)))), Constant(float(day)))):
            return 1000 <= year <= 9999 and month <= 12 and day <= 31
    return False


def _apply(op: str, *args: NDArray[Any]) -> NDArray[Any]:
    values = {str(position): arg for position, arg in enumerate(args)}
    return evaluate(Call(op, tuple(map(Variable, values))), values)


@dataclass(frozen=True)
class Evaluator:
    """Works out expressions on some rows of a file."""

    columns: Columns
    rows: Ints
    site: Site

    def passing(self, node: Node) -> Bools:
        """Which rows pass a test. The right side of `and` or `or` sees only the rows that the left leaves open."""
        if not isinstance(node, Call) or node.op not in (*TESTS, "in"):
            raise self.site.error("this needs a test, such as loss > 0 or year(date) >= 1980.")
        if node.op in ("and", "or"):
            passed = self.passing(node.args[0]).copy()
            undecided = passed == (node.op == "and")
            passed[undecided] = replace(self, rows=self.rows[undecided]).passing(node.args[1])
            return passed
        match node:
            case Call("not", (Call("in", (item, container)),)):
                return self._within(item, container, wanted=False)
            case Call("not", (test,)):
                return ~self.passing(test)
            case Call("in", (item, container)):
                return self._within(item, container, wanted=True)
        return self._compare(node.op, *node.args)

    def numbers(self, node: Node) -> Floats:
        return np.broadcast_to(self._value(node), len(self.rows)).astype(float)

    def _value(self, node: Node) -> NDArray[Any]:
        if isinstance(node, Variable):
            return self.columns.numbers(self._index(node), self.rows, self.site)
        if isinstance(node, Constant):
            if isinstance(node.value, str):
                raise self.site.error(f'"{shown(node.value)}" is text, where a number is needed.')
            return np.asarray(node.value)
        if node.op in _DATE_PARTS:
            return self.columns.date_part(self._index(node.args[0]), node.op, self.rows, self.site)
        if node.op == "list":
            raise self.site.error("a list can only follow `in`, as in year in [2004, 2005].")
        if _is_unquoted_date(node):
            raise self.site.error('a date needs quotes, as in date >= "2005-08-29"; without them it is a subtraction.')
        if node.op in (*_COMPARISONS, "in", "and", "or", "not"):
            return self.passing(node)
        return _apply(node.op, *map(self._value, node.args))

    def _index(self, node: Node) -> int:
        if not isinstance(node, Variable):
            raise self.site.error("text and dates must come straight from a column, named without quotes.")
        return self.columns.index(node.name, self.site)

    def _texts(self, node: Node) -> pl.Series:
        if (text := _text_of(node)) is not None:
            return pl.repeat(unicodedata.normalize("NFC", text), len(self.rows), dtype=pl.String, eager=True)
        return self.columns.texts(self._index(node), self.rows).str.normalize("NFC")

    def _holds_text(self, node: Node) -> bool:
        if isinstance(node, Variable):
            read = self.columns.read(self._index(node))
            return read.stray is not None and bool(np.isnan(read.values).all())
        return _text_of(node) is not None

    def _day_number(self, node: Node) -> Floats:
        """Dates as YYYYMMDD, which sorts as they do."""
        if date := _date_of(node):
            return np.full(len(self.rows), date.year * 10_000.0 + date.month * 100 + date.day)
        year, month, day = (self._value(Call(part, (node,))) for part in _DATE_PARTS)
        return year * 10_000 + month * 100 + day

    def _refuse_unquoted(self, left: Node, right: Node) -> None:
        """A column of text or dates against something that was meant as text or a date. The file is not at fault."""
        if _is_unquoted_date(right):
            self._value(right)
        if not isinstance(left, Variable) or _text_of(right) is not None or not self._holds_text(left):
            return
        if isinstance(right, Variable) and not self.columns.find(right.name):
            raise self.site.error(f"there is no column '{right.name}'. Text goes in quotes: \"{right.name}\".")
        if isinstance(right, Constant) and not self.columns.read(self._index(left)).refusal:
            advice = f'Put text in quotes; for dates, use year({left.name}) or a date such as "2005-08-29".'
            raise self.site.error(f"'{left.name}' holds no numbers, so it cannot be compared with one. {advice}")

    def _compare(self, op: str, left: Node, right: Node) -> Bools:
        if _date_of(left) or _date_of(right):
            return _apply(op, self._day_number(left), self._day_number(right))
        self._refuse_unquoted(left, right)
        is_quoted = _text_of(left) is not None or _text_of(right) is not None
        if not is_quoted and not (isinstance(right, Variable) and self._holds_text(left) and self._holds_text(right)):
            return _apply(op, self.numbers(left), self.numbers(right))
        if op not in ("==", "!="):
            advice = 'Compare numbers without quotes, and dates as in date >= "2005-08-29".'
            raise self.site.error(f"text cannot be compared with {op}. {advice}")
        self._check_spelling(left, right, whole=True)
        self._check_spelling(right, left, whole=True)
        same = self._texts(left) == self._texts(right)
        return (same if op == "==" else ~same).fill_null(False).to_numpy()

    def _within(self, item: Node, container: Node, wanted: bool) -> Bools:
        """`in` if `wanted`, else `not in`. A missing cell fails both."""
        if isinstance(container, Call) and container.op == "list":
            tests = [self._compare("==" if wanted else "!=", item, member) for member in container.args]
            combine = np.any if wanted else np.all
            return combine(np.array(tests, dtype=bool).reshape(len(tests), len(self.rows)), axis=0)
        if not isinstance(container, Variable):  # `in ("a")` is a list of one
            return self._compare("==" if wanted else "!=", item, container)
        self._check_spelling(item, container, whole=False)
        pairs = pl.DataFrame({"whole": self._texts(container), "part": self._texts(item)})
        found = pairs.select(pl.col("whole").str.contains(pl.col("part"), literal=True)).to_series()
        return (found == wanted).fill_null(False).to_numpy()

    def _check_spelling(self, quoted: Node, column: Node, whole: bool) -> None:
        """Warn of text that no cell matches, or that some match but for their letter case."""
        text = _text_of(quoted)
        if text is None or not isinstance(column, Variable):
            return
        text = unicodedata.normalize("NFC", text)
        cells = self.columns.texts(self._index(column), None).drop_nulls().unique(maintain_order=True).str.normalize()

        def matching(values: pl.Series, part: str) -> pl.Series:
            return values == part if whole else values.str.contains(part, literal=True)

        exact = matching(cells, text)
        near = cells.filter(matching(cells.str.to_lowercase(), text.lower()) & ~exact)
        if len(near):
            self.site.warn(f"\"{shown(text)}\" does not match '{shown(near[0])}' in {column.name}: letter case counts.")
        elif not exact.any():
            hint = did_you_mean(text, map(shown, cells.head(_VALUES_SEARCHED)))
            self.site.warn(f'"{shown(text)}" matches no cell of {column.name}.{hint}')
