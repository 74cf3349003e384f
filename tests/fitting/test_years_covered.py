"""A fit whose rows do not match the years that it takes them for gets a warning."""

import numpy as np
import pytest
from scipy import stats

import catspec
from catspec.errors import Site
from catspec.hazard.fitting.frequency import fit_frequency
from catspec.hazard.fitting.marginal import fit_marginal
from tests.deals import deal, peril
from tests.fitting.columns import MARGINAL, tables
from tests.fitting.test_frequency_fits import COUNTS, FREQUENCY

YEARS = 2001 + np.arange(len(COUNTS))
BUSY = COUNTS > 0
EVENTS = np.repeat(np.arange(1981, 2021), np.resize([1, 9, 2, 1], 40))


def said(type, data, **options):
    site = Site()
    fit_frequency(FREQUENCY.validate_python({"type": type, "fit": {"data": "d", **options}}), data, site)
    return " ".join(warning.message for warning in site.warnings)


@pytest.mark.parametrize("type", ["poisson", "negative_binomial"])
@pytest.mark.parametrize(
    ("columns", "options", "warning"),
    [
        ({"year": YEARS, "n": COUNTS}, {"column": "n"}, ""),
        ({"n": COUNTS[BUSY]}, {"column": "n"}, ""),
        ({"year": np.tile(YEARS, 2), "n": np.tile(COUNTS, 2)}, {"column": "n"}, "2 rows are of the year 2001"),
        ({"year": YEARS[BUSY], "n": COUNTS[BUSY]}, {"column": "n"}, "leaves out 3 years between 2002 and 2014"),
        ({"year": YEARS[BUSY], "n": COUNTS[BUSY]}, {"column": "n", "years": 14}, ""),
        ({"year": np.delete(YEARS, 3), "n": np.delete(COUNTS, 3)}, {"column": "n"}, ""),
        ({"year": YEARS, "n": COUNTS}, {"column": "n", "years": 140}, "over 140 years, but the rows span 14"),
        ({"year": EVENTS}, {"years": 40}, ""),
        ({"year": EVENTS}, {"years": {"from": 1901, "to": 2020}}, "over 120 years, but the rows span 40"),
        ({"year": 2 * EVENTS}, {"years": 40}, "over 40 years, but the rows span 79"),
    ],
)
def test_the_years_of_a_frequency(type, columns, options, warning):
    found = said(type, tables(**columns), **options)
    assert warning in found if warning else not found


def test_a_trend_in_counts_that_lack_their_zeros():
    counts = tables(year=YEARS[BUSY], n=COUNTS[BUSY])
    assert "leaves out 3 years" in said("poisson", counts, column="n", trend=["year"], at={"year": 2015})


def test_clustered_events_may_leave_the_ends_of_their_years_empty():
    assert not said("negative_binomial", tables(year=np.repeat([1995, 2000, 2003], [30, 2, 50])), years=30)


def test_the_rows_that_a_bootstrap_repeats_are_not_warned_of():
    fitted = peril(
        {"type": "poisson", "fit": {"data": "d", "column": "n"}}, {"type": "empirical", "fit": {"data": "d"}}
    )
    table = {"year": np.arange(1991, 2021), "n": np.resize(COUNTS, 30), "loss": np.resize([3.0, 20, 7, 45, 1], 30)}
    results = catspec.price(deal(fitted, data={"d": table}, uncertainty={"samples": 50, "method": "bootstrap"}))
    assert not [warning for warning in results.warnings if "year of its own" in warning.message]


@pytest.mark.parametrize(
    ("years", "block", "warning"),
    [
        (np.arange(1950, 2020, 3), "year", "only 24 of the 70 years from 1950 to 2019"),
        (np.delete(np.arange(1950, 2020), [5, 6, 40]), "year", ""),
        (np.arange(1950, 2020, 3), "campaign", ""),
    ],
)
def test_annual_maxima_of_a_catalogue_with_quiet_years(years, block, warning):
    values = stats.gumbel_r(6, 0.4).ppf((np.arange(len(years)) + 0.5) / len(years))
    site, request = Site(), MARGINAL.validate_python({"type": "gev", "fit": {"data": "d", "block": block}})
    fit_marginal(request, tables(year=years, campaign=years, x=values), "x", site)
    found = " ".join(each.message for each in site.warnings)
    assert warning in found if warning else not found
