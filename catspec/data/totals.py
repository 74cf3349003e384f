"""Keeping a row of totals from being taken for an event."""

from __future__ import annotations

import re

import numpy as np
import polars as pl

from catspec.data.cells import counted, shown_row
from catspec.data.grid import LINE, Grid
from catspec.data.numbers import read_numbers
from catspec.data.spec import DataSpec
from catspec.errors import Site

_WORD = r"(?:(?:grand |sub[- ]?)?total(?:s|e|es)?|totaal|sum|summe|gesamt|average)"
_ONLY_A_LABEL = rf"(?i)^(?:\d+ )?{_WORD}[\s\d()\-–:]*$"
MAY_BE_A_LABEL = rf"(?i)^{_WORD}\b|\b{_WORD}:?$"
_FEWEST_TO_TRUST_A_SUM = 3
_FEWEST_TO_SUSPECT_A_SUM = 6
_MOST_ROWS_SUMMED = 2**20  # a sheet's height: totals without a label come from spreadsheets


def _last_row_adds_up(grid: Grid, spec: DataSpec) -> bool:
    """Whether a cell of the last row is the sum of several above it."""
    for column in range(len(grid.headers)):
        cells = grid.cells(column)
        if not (cells.dtype.is_numeric() or re.search(r"\d", str(cells[-1]))):
            continue
        values = read_numbers(grid, column, spec).values
        above = values[:-1][values[:-1] > 0]
        with np.errstate(over="ignore", invalid="ignore"):
            if len(above) >= _FEWEST_TO_TRUST_A_SUM and abs(np.nansum(values[:-1]) - values[-1]) <= 1e-6 * values[-1]:
                return True
    return False


def _has_gap(grid: Grid, suspect: pl.Expr) -> pl.Expr:
    """Whether a row is blank in a column that all unsuspected rows fill."""
    gaps = (pl.col(key).is_null() & (pl.col(key).is_not_null() | suspect).all() for key in grid.keys)
    return pl.any_horizontal(gaps)


def _skip_last_if_a_sum(grid: Grid, spec: DataSpec, site: Site) -> None:
    if not _FEWEST_TO_TRUST_A_SUM < len(grid.frame) <= _MOST_ROWS_SUMMED or not _last_row_adds_up(grid, spec):
        return
    last = grid.rows(grid.frame.tail(1))[0]
    is_last = pl.col(LINE) == last.line
    is_labelled = any(re.search(MAY_BE_A_LABEL, cell) for cell in last.filled)
    if is_labelled or grid.frame.select(_has_gap(grid, is_last).last()).item():
        grid.skip("total", is_last)
    elif len(grid.frame) > _FEWEST_TO_SUSPECT_A_SUM:
        site.warn(
            f"{grid.place(len(grid.frame) - 1)} ('{shown_row(last.cells)}') holds the sum of the rows above it, and "
            "is taken as data. If it is a total, delete it."
        )


def _labelled(grid: Grid) -> pl.Expr:
    return pl.any_horizontal(pl.col(grid.text_keys).str.contains(MAY_BE_A_LABEL).fill_null(False))


def skip_totals(grid: Grid, spec: DataSpec, site: Site) -> None:
    """Take out rows of totals, unless `where` speaks of them and so makes them a category of the data."""
    if any(re.search(MAY_BE_A_LABEL, text) for text in spec.quoted_texts()):
        return
    any_labelled = bool(grid.text_keys) and grid.frame.select(_labelled(grid).any()).item()
    if any_labelled:
        first = pl.coalesce(pl.col(grid.keys).cast(pl.String))
        grid.skip("total", first.str.contains(_ONLY_A_LABEL) | (_labelled(grid) & _has_gap(grid, _labelled(grid))))
    if not any(group.reason == "total" for group in grid.skipped):
        _skip_last_if_a_sum(grid, spec, site / "path")
    if any_labelled and len(kept := grid.frame.filter(_labelled(grid))):
        (site / "path").warn(
            f"took as data {counted(len(kept), 'row')} of {grid.file} that may hold totals, from line "
            f"{kept[LINE][0]}: '{shown_row(kept.select(grid.keys).row(0))}'. Leave totals out with `where`."
        )
