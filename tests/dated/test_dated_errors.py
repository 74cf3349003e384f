"""Each slip in a dated deal gets a message at its own place in the file."""

import re

import pytest

import catspec

SPEC = """\
catspec: 1
name: Slips
dates:
  issue: 2027-05-15
  maturity: 2030-06-07
  risk: {from: 2027-06-01, to: 2030-05-31}
valuation:
  date: 2028-09-15
  events:
    - {date: 2028-08-28, peril: storm, loss: 9}
perils:
  storm:
    frequency: {type: poisson, rate: 2}
    season: {aug: 40%, sep: 60%}
    marginals: {loss: {type: exponential, mean: 10}}
triggers:
  year: {index: loss, basis: annual_aggregate}
rates:
  cash: {type: flat, rate: 4%}
tranches:
  A:
    notional: 100
    layer: {type: linear, trigger: year, attachment: 40, exhaustion: 80}
    coupon: {type: floating, index: cash, spread: 6%, per_year: 4}
    resets: [{date: 2029-06-01, layer: {attachment: 45}, spread: 7%}]
pricing: {discount: cash}
"""
RISK = "{from: 2027-06-01, to: 2030-05-31}"
OVERLAPPING = "[{from: 2027-06-01, to: 2028-06-01}, {from: 2028-06-01, to: 2030-05-31}]"
CYCLE = "annual_aggregate, net_of: [X]}\ncovers: {X: {trigger: year, retention: 5}}"


def written(tmp_path, old, new):
    assert old in SPEC
    (tmp_path / "deal.yaml").write_text(SPEC.replace(old, new))
    return tmp_path / "deal.yaml"


@pytest.mark.parametrize(
    ("old", "new", "line", "said"),
    [
        ("2030-06-07", "2030-02-30", 5, "dates.maturity: 2030-02-30 does not exist"),
        ("2027-05-15", "15/05/2027", 4, "dates.issue: .*year-month-day"),
        ("2030-06-07", "2026-06-07", 5, "dates.maturity: .*must be after the issue"),
        (RISK, OVERLAPPING, 6, "dates.risk.1.from: .*not overlap.*start on 2028-06-02"),
        ("to: 2030-05-31", "to: 2030-06-30", 6, "dates.risk.to: .*past the maturity"),
        ("to: 2030-05-31", "to: 2027-05-31", 6, "dates.risk.to: .*before `from`"),
        ("to: 2030-05-31", "to: 2030-05-31, until: 1", 6, "dates.risk.until: this key is unknown.*from, to"),
        ("  issue:", "  calendar: newyork\n  issue:", 4, "Did you mean 'new_york'"),
        ("name: Slips", "name: Slips\nterm: 3", 3, "term: .*`term` or `dates`, not both"),
        ("date: 2028-09-15", "date: 2030-06-07", 8, "valuation.date: .*outside the deal's life"),
        ("peril: storm", "peril: strom", 10, "events.0.peril: 'strom' is not in `perils`. Did you mean 'storm'"),
        ("loss: 9", "los: 9", 10, "events.0.los: .*not a variable.*Did you mean 'loss'"),
        (", loss: 9", "", 10, "events.0: a trigger reads loss"),
        ("loss: 9", "loss: 9x", 10, "events.0.loss: '9x' is not a number"),
        ("loss: 9", "loss: {type: lognormal, mu: 1, sigma: -1}", 10, "events.0.loss.sigma: .*above 0"),
        ("2028-08-28", "2028-09-16", 10, "events.0.date: .*after the valuation date"),
        ("  events:", "  quotes: {A: 97.25}\n  events:", 9, "quotes.A: .*did you mean 97.25%"),
        ("  events:", "  quotes: {B: 97%}\n  events:", 9, "'B' is not in `tranches`"),
        ("  events:", "  fixings: {sofr: 4%}\n  events:", 9, "'sofr' is not in `rates`"),
        ("sep: 60%", "sep: 50%", 14, "season: the months' shares add up to 90%"),
        ("sep: 60%", "sept: 60%", 14, "season.sept: .*Did you mean 'sep'"),
        ("{aug: 40%, sep: 60%}", "{fit: {data: storms}}", 14, "season.fit.data: 'storms' is not in `data`"),
        ("{type: poisson, rate: 2}", "fixed", 14, "season: .*`fixed` events.*`timing: anytime`"),
        ("2029-06-01", "2029-09-01", 25, "resets.0.date: .*first day of a risk period.*nearest is 2029-06-01"),
        ("attachment: 45", "attachment: 95", 25, "resets.0.layer: after this reset, the exhaustion"),
        ("attachment: 45", "atachment: 45", 25, "resets.0.layer.atachment: .*Did you mean 'attachment'"),
        ("spread: 7%", "rate: 7%", 25, "resets.0.rate: a floating coupon has no `rate`"),
        ("annual_aggregate", "term_aggregate", 25, "resets.0.layer: .*term_aggregate cannot be reset"),
        ("annual_aggregate", "rolling_aggregate", 17, "year.years: .*needs the number of years"),
        ("annual_aggregate}", CYCLE, 17, "net_of.0: .*depends on its own recoveries"),
        ("notional: 100", "notional: 100\n    maturity: 2031-01-01", 23, "A.maturity: .*no later than the deal's"),
        ("notional: 100", "notional: 100\n    risk_to: 2030-06-03", 23, "A.risk_to: .*after the deal's last day"),
        ("per_year: 4", "per_year: 4, reinvest: cash", 24, "reinvest: .*cannot be valued on 2028-09-15"),
        (
            SPEC[SPEC.index("dates:") : SPEC.index("valuation:")],
            "",
            4,
            "valuation.date: this needs a deal with `dates`",
        ),
    ],
)
def test_a_slip_is_refused_at_its_line(tmp_path, old, new, line, said):
    with pytest.raises(catspec.SpecError) as caught:
        catspec.validate(written(tmp_path, old, new))
    first = caught.value.problems[0]
    assert re.search(said, str(first)), str(first)
    assert first.location.line == line


def test_an_event_outside_every_period_is_a_located_warning(tmp_path):
    (warning,) = catspec.validate(written(tmp_path, "2028-08-28", "2027-05-20"))
    assert "outside every risk period" in warning.message
    assert warning.location.line == 10


def test_a_fixed_frequency_needs_whole_years(tmp_path):
    spec = written(tmp_path, "{type: poisson, rate: 2}\n    season: {aug: 40%, sep: 60%}", "fixed")
    assert catspec.validate(spec) == []
    with pytest.raises(catspec.SpecError, match=r"storm\.frequency: .*2029-06-01 to 2030-04-30 is not"):
        catspec.validate(catspec.load(spec, set={"tranches.A.risk_to": "2030-04-30"}))


def test_a_lock_sees_through_how_a_dated_deal_is_typed(tmp_path):
    spec = written(tmp_path, "Slips", "Slips")
    catspec.lock(spec)
    for old, new in (("attachment: 45", "attachment: 0.045k"), ("per_year: 4", "per_year: 4, day_count: act/360")):
        assert catspec.check(written(tmp_path, old, new)).ok
    assert catspec.check(written(tmp_path, "loss: 9", "loss: 19")).moved[0].path == "valuation.events.0.loss"
