"""The rows under a header: taking out those that are not data, and refusing those that do not fit."""

from __future__ import annotations

import polars as pl

from catspec.data import limits
from catspec.data.cells import missing_texts, shown, shown_row
from catspec.data.grid import LINE, Grid, cell_key
from catspec.data.layout import Row, find_header
from catspec.data.notes import skip_notes
from catspec.data.spec import DataSpec
from catspec.data.totals import skip_totals
from catspec.errors import Location, Site, counted

WIDTH = "width"
"""How many cells a row has."""
SPILL = "spill"
"""The text of a row's cells beyond the header's last."""


def rows_frame(rows: list[Row], columns: int) -> pl.DataFrame:
    """Rows cut or padded to the header's width, with `LINE`, `WIDTH` and `SPILL`."""

    def column(key: str, cells: list[str]) -> pl.Series:
        return pl.Series(key, cells, pl.String).str.strip_chars().replace("", None)

    return pl.DataFrame(
        [
            *(
                column(cell_key(index), [row.cells[index] if index < len(row.cells) else "" for row in rows])
                for index in range(columns)
            ),
            pl.Series(LINE, [row.line for row in rows], pl.UInt32),
            pl.Series(WIDTH, [len(row.cells) for row in rows], pl.UInt32),
            column(SPILL, [" ".join(row.cells[columns:]) for row in rows]),
        ]
    )


def header_of(head: list[Row], spec: DataSpec, name: str, site: Site) -> Row:
    header = find_header(head, spec)
    if header and len(header.cells) > limits.MAX_COLUMNS:
        raise (site / "path").error(f"{name} has more than {limits.MAX_COLUMNS:,} columns, the limit.")
    if header:
        return header
    if spec.header:
        raise (site / "header").error(f"{name} has no column names on line {spec.header}.")
    first = next((row for row in head if row.filled), None)
    if first is None:
        raise (site / "path").error(f"{name} is empty, or does not begin with a table.")
    raise (site / "path").error(
        f"{name} has no header: line {first.line} ('{shown_row(first.cells)}') already holds values. Add a line of "
        "column names above the data, or give the number of that line as `header`.",
        Location(name, first.line, 1),
    )


def grid_under(header: Row, head: list[Row], body: pl.DataFrame, name: str, form: str) -> Grid:
    titles = [row for row in head if row.line < header.line and row.filled]
    grid = Grid(name, form, header.cells, body, titles=titles, header_line=header.line)
    if titles:
        grid.record("title", list(range(1, header.line)), shown_row(titles[0].cells))
    return grid


def _refuse_ragged(grid: Grid, site: Site) -> None:
    named = max(column for column, title in enumerate(grid.headers) if title) + 1
    width, frame = pl.col(WIDTH), grid.frame
    is_even = frame[WIDTH].min() == frame[WIDTH].max()
    if is_even and named <= frame[WIDTH][0] <= len(grid.headers) and frame[SPILL].null_count() == len(frame):
        return
    ragged = (width < named) | pl.col(SPILL).is_not_null()
    # A separator inside a number pushes the cells along. Only blanks hide that, by falling off the end.
    if not is_even and grid.cells(len(grid.headers) - 1).has_nulls():
        ragged |= width > len(grid.headers)
    if named < len(grid.headers):
        ragged |= pl.col(cell_key(named)).is_not_null() & ((width > width.min()) | (width > len(grid.headers)))
    faulty = frame.filter(ragged)
    if faulty.is_empty():
        return
    line, cells = faulty[LINE][0], faulty[WIDTH][0]
    advice = (
        "If the file was cut short, copy it again; if the line is a remark, delete it or begin it with 'Note:'."
        if cells < named
        else "Put quotes round any cell that holds the separator, or name the extra column."
    )
    others = f" So it is with {counted(len(faulty) - 1, 'more line')}." if len(faulty) > 1 else ""
    raise site.error(
        f"line {line} of {grid.file} ('{shown_row(faulty.select(*grid.keys, SPILL).row(0))}') has "
        f"{counted(cells, 'cell')}, but the header on line {grid.header_line} has {named}.{others} {advice}",
        Location(grid.file, line, 1),
    )


def _warn_of_skipped(grid: Grid, site: Site) -> None:
    """Blank lines and titles in plain words are only counted; anything that might have been data is warned of."""
    harmless = {"blank"} if any(row.value_columns for row in grid.titles) else {"blank", "title"}
    nouns = {"header": "repeated header", "total": "total row"}
    for group in grid.skipped:
        if group.reason not in harmless:
            what = counted(group.count, nouns.get(group.reason, f"{group.reason} line"))
            site.warn(f"left out {what} of {grid.file}, from line {group.lines[0]}: '{shown(group.text)}'.")


def finish(grid: Grid, site: Site) -> None:
    _warn_of_skipped(grid, site / "path")
    if grid.frame.is_empty():
        raise (site / "path").error(f"{grid.file} has no rows of data under its header '{shown_row(grid.headers)}'.")


def tidy(grid: Grid, spec: DataSpec, site: Site) -> None:
    """Leave only the data in a grid whose frame is shaped as `rows_frame` shapes it."""
    if all(grid.frame[key].has_nulls() for key in grid.keys):
        grid.skip("blank", pl.all_horizontal(pl.col(*grid.keys, SPILL).is_null()))
    if grid.text_keys == grid.keys:
        same = (pl.col(key).fill_null("") == title for key, title in zip(grid.keys, grid.headers, strict=True))
        grid.skip("header", pl.all_horizontal(same))
    skip_notes(grid, missing_texts(spec))
    skip_totals(grid, spec, site)
    if len(grid.frame):
        _refuse_ragged(grid, site / "path")
    grid.frame = grid.frame.drop(WIDTH, SPILL)
    finish(grid, site)
