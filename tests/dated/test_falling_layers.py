"""An estimated event in a window that has ended, under a layer whose loss falls as the trigger rises."""

import pytest

from tests.dated.notes import note, priced, storms

PEAK = {"type": "curve", "trigger": "t", "points": [[10, 0], [20, 0.8], [40, 0.2]]}
ABOUT_TEN = {"type": "gamma", "shape": 1e8, "scale": 1e-7}


def after_the_risk(events):
    return priced(note(layer=PEAK, rate=0.0, on="2030-06-03", events=events), "auto", 1000)


@pytest.mark.parametrize(("second", "outstanding"), [(10, 0.5), (ABOUT_TEN, 1.0)])
def test_a_narrow_estimate_prices_as_its_number(second, outstanding):
    """The first event alone would lose 80%. With the second the total is 30, which loses 50%."""
    found = after_the_risk([("2027-08-01", 20), ("2027-09-01", second)])
    assert found.price.value == pytest.approx(0.5, abs=1e-5)
    assert found.outstanding.value == pytest.approx(outstanding)


def test_other_windows_are_still_written_down():
    found = after_the_risk([("2027-08-01", 45), ("2028-08-01", 20), ("2028-09-01", ABOUT_TEN)])
    assert found.price.value == pytest.approx(0.3, abs=1e-5)
    assert found.outstanding.value == pytest.approx(0.8)


@pytest.mark.parametrize(("first", "outstanding"), [(10, 0.5), (ABOUT_TEN, 1.0)])
def test_an_estimate_counts_through_a_cover_that_inures_to_another(first, outstanding):
    """The event of r uses up G. So G pays nothing on q's event, which uses up F, and p's loss of 30 stays whole."""
    spec = note({name: storms() for name in "pqr"}, layer=PEAK, rate=0.0, on="2030-06-03")
    spec["triggers"] = {
        "t": {"index": {"p": "loss"}, "basis": "annual_aggregate", "net_of": ["F"]},
        "f": {"index": {"p": "loss", "q": "loss"}, "basis": "occurrence", "net_of": ["G"]},
        "g": {"index": {"q": "loss", "r": "loss"}, "basis": "occurrence"},
    }
    spec["covers"] = {
        name: {"trigger": name.lower(), "retention": 0, "limit": 10, "reinstatements": []} for name in "FG"
    }
    events = [("2027-07-01", "r", first), ("2027-08-01", "q", 10), ("2027-09-01", "p", 30)]
    spec["valuation"]["events"] = [{"date": date, "peril": peril, "loss": loss} for date, peril, loss in events]
    found = priced(spec, "auto", 1000)
    assert found.price.value == pytest.approx(0.5, abs=1e-4)
    assert found.outstanding.value == pytest.approx(outstanding)
