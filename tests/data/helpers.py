"""Reading small tables in tests."""

import io

import pytest
import xlsxwriter

from catspec.data.reader import read_table
from catspec.data.spec import DataSpec
from catspec.errors import Site, SpecError


def read(content, site=None, **keys):
    content = content.encode() if isinstance(content, str) else content
    return read_table(DataSpec(**keys), content, "losses.csv", site or Site(("data", "d")))


def column(content, name="loss", site=None, **keys):
    site = site or Site()
    return read(content, site, **keys).numbers(name, site).tolist()


def refusal(action, *args, **keys):
    with pytest.raises(SpecError) as caught:
        action(*args, **keys)
    return str(caught.value)


def said(site):
    return " ".join(warning.message for warning in site.warnings)


def source(peril, content, site=None, data=None, **keys):
    site = site or Site(("perils", "p"))
    return peril(data="d", **keys).source(read(content, site, **(data or {})), site)


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "dd/mm/yy"}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()
