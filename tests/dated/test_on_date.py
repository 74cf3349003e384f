"""Valuing a deal on another day than its spec's."""

import datetime
import json

import pytest
import yaml

import catspec
from catspec import SpecError
from tests.dated.notes import FLOATER, note, storms
from tests.deals import deal, linear, run_cli

EVENTS = [("2027-08-20", 30), ("2027-09-10", 20)]


def marked(**valuation):
    return note(on="2027-10-01", events=EVENTS, coupon=FLOATER, valuation=valuation)


@pytest.mark.parametrize("day", ["2027-09-01", datetime.date(2027, 9, 1)])
def test_it_is_the_deal_as_it_would_have_been_written_then(day):
    then = catspec.price(note(on="2027-09-01", events=EVENTS[:1], coupon=FLOATER))
    for source in (marked(), catspec.load(marked())):
        found = catspec.price(catspec.load(source, on=day))
        assert (found.tranches, found.dates, found.warnings) == (then.tranches, then.dates, [])


@pytest.mark.parametrize(
    ("spec", "day", "words"),
    [
        (marked(), "2027-02-30", "does not exist"),
        (marked(), "01/09/2027", "year-month-day"),
        (marked(), "", "is not a date"),
        (marked(), "2031-01-01", "outside the deal's life"),
        (deal(storms(), layer=linear(40, 80)), "2027-09-01", "has a `term` and no `dates`"),
    ],
)
def test_bad_days_are_refused(spec, day, words):
    with pytest.raises(SpecError, match=words):
        catspec.load(spec, on=day)


def test_the_flag_is_where_an_error_points(tmp_path):
    (tmp_path / "deal.yaml").write_text(yaml.safe_dump(marked()))
    done = run_cli("validate", "deal.yaml", "--on", "2031-01-01", "--json", cwd=tmp_path)
    (error,) = json.loads(done.stdout)["errors"]
    assert (done.returncode, error["file"], error["source"]) == (2, "--on", "2031-01-01")


def test_a_lock_keeps_its_day_and_later_events_do_not_move_it(tmp_path):
    path = catspec.lock(catspec.load(marked(), on="2027-09-01"), tmp_path / "deal.lock.json", verify=False)
    later = note(on="2027-11-01", events=[*EVENTS, ("2027-10-20", 5)], coupon=FLOATER)
    assert catspec.check(later, path).ok
    assert catspec.check(catspec.load(later, on="2027-09-02"), path).moved[0].path == "valuation.date"
    revised = catspec.load(later, set={"valuation.events.0.loss": 31})
    assert catspec.check(revised, path).moved[0].path == "valuation.events.0.loss"


def test_a_lock_passes_on_its_own_day(tmp_path):
    path = catspec.lock(marked(), tmp_path / "deal.lock.json", verify=False)
    assert catspec.check(catspec.load(marked(), on="2027-10-01"), path).ok
