"""Telling which character separates the cells of a text file."""

from __future__ import annotations

import contextlib
import csv
import io
import re

from catspec.data.layout import HEAD_ROWS, Row, find_header, first_data_row, without_footer
from catspec.data.spec import DataSpec

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "pipe", ",": "comma"}
ONE_COLUMN = "\x1f"
"""Stands for the separator of a file that has none."""
_HEAD_BYTES = 2**19
_DECLARATION = re.compile(r'"?sep=([\t !#-/:-@\\^_|~])"?[\t;,|]*\n', re.IGNORECASE)


def _rows(head: str, separator: str, last_line: int) -> list[Row]:
    reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=separator != " ")
    rows, line = [], 1
    with contextlib.suppress(csv.Error):  # the rows so far will do; reading the body reports the fault
        for cells in reader:
            rows.append(Row(line, [cell.strip() for cell in cells], reader.line_num - line))
            line = reader.line_num + 1
            if line > last_line:
                break
    return rows


def _fitness(head: list[Row], spec: DataSpec) -> int:
    """How much of the text a separator turns into values; -1 unless it splits both the header and the data."""
    rows = [row for row in without_footer(head) if row.line >= (spec.header or 0)]
    if not rows:
        return -1
    header, data = find_header(head, spec) or rows[0], rows[first_data_row(rows) :] or rows
    if len(header.cells) < 2 or 2 * sum(len(row.cells) > 1 for row in data) < len(data):
        return -1
    # Cut at its decimal commas, a semicolon file gives values too, but shorter ones.
    return sum(len(row.cells[column]) for row in data for column in row.value_columns)


def split_head(text: bytes, spec: DataSpec) -> tuple[str, list[Row]]:
    """The file's separator, and its first rows."""
    end = len(text) if len(text) <= _HEAD_BYTES else text.rfind(b"\n", 0, _HEAD_BYTES) + 1
    head, last_line = text[:end].decode(), HEAD_ROWS + (spec.header or 0)
    if declared := _DECLARATION.match(head):
        return declared[1], _rows(head, declared[1], last_line)[1:]
    splits = {separator: _rows(head, separator, last_line) for separator in SEPARATORS if separator in head}
    fitness = {separator: _fitness(rows, spec) for separator, rows in splits.items()}
    best = max(fitness, key=fitness.__getitem__, default=None)
    if best is None or fitness[best] < 0:
        return ONE_COLUMN, _rows(head, ONE_COLUMN, last_line)
    return best, splits[best]
