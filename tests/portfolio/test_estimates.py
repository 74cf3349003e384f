"""A loss that is still an estimate is in a fund's value, and only what it may yet differ by is in the fund's loss."""

import math

import pytest
import python_calamine
import scipy

import catspec
from catspec.reporting.portfolio import charts, factsheet
from catspec.results.walk import figures
from tests.deals import agrees, binary, exponential, linear, peril, poisson
from tests.portfolio.funds import QUAKE, STORM, bond, dates, fund, table_holdings, values, year_table

QUIET = peril(poisson(1e-12), exponential(1))
LOSS_FIGURES = ("expected_loss", "standard_deviation", "loss_probability", "quantiles", "tail_", "curves")


def hit(folder, name, perils, layer, events, basis="annual_aggregate", **more):
    """A holding of 100 in a bond with known events, which are of the peril `p` on 1 September unless they say."""
    known = [{"date": "2025-09-01", "peril": "p"} | event for event in events]
    terms = {"dates": dates("06-01"), "valuation": {"events": known}, "engine": {"paths": 1000}} | more
    return bond(folder, name, perils, layer, basis, **terms), 100


def priced(folder, holdings, paths=20_000, **terms):
    return catspec.price(fund(folder, holdings, **terms), paths=paths, engine="simulation").portfolio


def narrow(loss):
    return {"type": "lognormal", "mu": math.log(loss), "sigma": 1e-9}


def storm_hit_holdings(folder, size):
    """One storm, of `size(loss)`, erodes one bond, takes part of two and all of a fourth."""
    _, perils, data = year_table(folder)
    both, storm = {"p": STORM, "quake": QUAKE}, [{"loss": size(900)}]
    later = {"date": "2025-09-05", "peril": "quake", "loss": 250}
    return table_holdings(folder) | {
        "eroded": hit(folder, "eroded", STORM, linear(1000, 1700), storm),
        "partly": hit(folder, "partly", both, linear(700, 1900), [*storm, later]),
        "gone": hit(folder, "gone", STORM, linear(300, 800), storm, "occurrence"),
        "table": hit(folder, "table", perils, linear(500, 1500), [storm[0] | {"peril": "wind"}], data=data),
    }


def test_a_very_narrow_estimate_gives_the_loss_figures_of_its_number(tmp_path):
    """The two funds meet the same events, so they agree far within their errors."""
    number, estimate = (
        priced(tmp_path, storm_hit_holdings(tmp_path, size), quantiles=[0.3, 0.9, 0.98]) for size in (float, narrow)
    )
    found = figures(estimate)
    for path, figure in figures(number).items():
        if any(key in path for key in LOSS_FIGURES):
            assert found[path].value == pytest.approx(figure.value, abs=1e-4 + found[path].error / 2), path
    assert estimate.expected_loss.value == pytest.approx(number.expected_loss.value)
    assert estimate.loss_probability.value == number.loss_probability.value
    assert values(estimate.curves.values) == pytest.approx(values(number.curves.values), 5e-4, 1e-4)
    for own, known in zip(estimate.worst_years, number.worst_years, strict=True):
        assert own.loss == pytest.approx(known.loss)
        assert {name: x for name, x in own.by_event_set.items() if abs(x) > 1e-4} == pytest.approx(known.by_event_set)
    assert estimate.estimated_write_down.value == pytest.approx(100 * (450 / 1200 + 1 + 400 / 1000))


def test_an_estimate_alone_has_no_expected_loss_and_may_be_a_gain(tmp_path):
    """The bond is lost with the chance 1 / e, which its value allows for."""
    found = priced(tmp_path, {"x": hit(tmp_path, "x", QUIET, binary(10), [{"loss": exponential(10)}])}, quantiles=[0.5])
    chance, own = math.exp(-1), found.holdings["x"]
    assert agrees(own.estimated_write_down, 100 * chance)
    assert values([found.expected_loss, found.loss_probability, own.expected_loss]) == [0, 0, 0]
    assert agrees(found.standard_deviation, 100 * math.sqrt(chance * (1 - chance)))
    assert agrees(found.quantiles[0], -100 * chance)
    assert agrees(found.curves.values[0], -100 * chance)
    for figure in (found.tail_means, own.tail_contributions, own.marginal_tail_means):
        assert agrees(figure[0], 100 * chance)
    assert agrees(found.by_event_set["p"].tail_contributions[0], 100 * chance)
    assert found.worst_years[0].loss == pytest.approx(100 * (1 - chance), rel=1e-4)


def test_the_chance_of_a_loss_is_that_an_event_to_come_causes_one(tmp_path):
    """Any event takes what the estimate has left."""
    storm = peril(poisson(0.2), {"type": "gpd", "location": 20, "scale": 1, "shape": 0})
    found = priced(tmp_path, {"x": hit(tmp_path, "x", storm, binary(10), [{"loss": exponential(10)}], "occurrence")})
    chance = -math.expm1(-1) * -math.expm1(-0.2)
    assert agrees(found.loss_probability, chance)
    assert agrees(found.expected_loss, 100 * chance)


@pytest.mark.parametrize("events", [1, 2, 5])
def test_the_expected_write_down_is_far_surer_than_the_simulation(tmp_path, events):
    """A sum of exponential estimates is gamma."""
    known = [{"date": f"2025-09-0{day + 1}", "loss": exponential(1)} for day in range(events)]
    found = priced(tmp_path, {"x": hit(tmp_path, "x", QUIET, linear(events, events + 2), known)})
    expected = 50 * scipy.integrate.quad(scipy.stats.gamma(events).sf, events, events + 2)[0]
    assert agrees(found.estimated_write_down, expected)
    assert found.estimated_write_down.error < found.standard_deviation.value / math.sqrt(1e6) / 3


def test_estimates_of_one_event_move_together_whatever_they_are_called(tmp_path):
    """Either all three bonds are lost, or none is. An event known in numbers that day does not part them."""
    storm = {"frequency": poisson(1e-12), "marginals": {"loss": exponential(1), "florida": exponential(1)}}
    surge = {"p": storm, "surge": storm | {"event_set": "p"}}
    holdings = {
        "a": hit(tmp_path, "a", storm, binary(10), [{"loss": exponential(10)}]),
        "b": hit(tmp_path, "b", storm, binary(7), [{"florida": 0}, {"florida": exponential(7)}], index="florida"),
        "c": hit(tmp_path, "c", surge, binary(6), [{"peril": name, "loss": exponential(3)} for name in surge]),
    }
    found, chance = priced(tmp_path, holdings, quantiles=[0.6, 0.66]), math.exp(-1)
    assert agrees(found.quantiles[0], -300 * chance)
    assert agrees(found.quantiles[1], 300 * (1 - chance))


def test_a_holding_that_gains_in_the_worst_years_has_negative_parts(tmp_path):
    """The larger bond is lost if the estimate is above its median, and the smaller one if it is below."""
    known, median = [{"loss": exponential(1)}], math.log(2)
    holdings = {
        "large": (hit(tmp_path, "large", QUIET, binary(median), known, "occurrence")[0], 300),
        "small": hit(tmp_path, "small", QUIET, binary(-median), known, "occurrence", index="0 - loss"),
    }
    found = priced(tmp_path, holdings)
    assert agrees(found.tail_means[0], 100)
    assert agrees(found.holdings["small"].tail_contributions[0], -50)
    assert agrees(found.holdings["small"].marginal_tail_means[0], -50)
    assert found.worst_years[0].holdings == pytest.approx({"large": 150, "small": -50}, rel=1e-4)


def test_a_section_that_no_known_event_reaches_leaves_the_write_down_to_the_other(tmp_path):
    triggers = {name: {"index": {own: "loss"}, "basis": "occurrence"} for name, own in (("t", "p"), ("u", "quake"))}
    layers, perils = (
        [binary(10), binary(10) | {"trigger": "u"}],
        {"p": QUIET, "quake": peril(poisson(1e-11), exponential(2))},
    )
    found = priced(tmp_path, {"x": hit(tmp_path, "x", perils, layers, [{"loss": exponential(10)}], triggers=triggers)})
    assert agrees(found.by_event_set["p"].tail_contributions[0], -100 * math.expm1(-1))
    assert found.by_event_set["quake"].tail_contributions[0].value == 0


def test_a_bond_whose_risk_has_ended_meets_a_tolerance(tmp_path):
    ended = dates("06-01") | {"risk": {"from": "2024-06-01", "to": "2025-09-10"}}
    holdings = {"x": hit(tmp_path, "x", STORM, binary(10), [{"loss": exponential(10)}], dates=ended)}
    results = catspec.price(fund(tmp_path, holdings, top={"engine": {"tolerance": 0.01}}))
    assert (results.portfolio.expected_loss.value, results.portfolio.expected_loss.error) == (0, 0)
    assert results.provenance.paths == 50_000


def test_a_ticket_leaves_out_the_expected_write_down(tmp_path):
    file, _ = hit(tmp_path, "x", QUIET, binary(10), [{"loss": exponential(10)}])
    old, new = (fund(tmp_path, {"x": (file, face)}, f"fund{face}") for face in (100, 40))
    ticket, left = catspec.diff(old, new, paths=20_000), -math.expm1(-1)
    assert agrees(ticket.figures["portfolio.tail_means.0"].old, 100 * left)
    assert ticket.changes[0].effects["portfolio.tail_means.0"] == pytest.approx(-60 * left, rel=1e-4)
    assert ticket.changes[0].effects["portfolio.expected_loss"] == 0


def test_reports_show_the_write_down_and_the_gains(tmp_path):
    """Nine years in ten the estimate costs nothing, which is a gain of 10."""
    holdings = {"x": hit(tmp_path, "x", QUIET, binary(math.log(10)), [{"loss": exponential(1)}])}
    results = catspec.price(fund(tmp_path, holdings, quantiles=[0.6]), paths=5000)
    assert "expected to write down USD 10" in factsheet.risk(results).note
    table = factsheet.positions(results)
    assert table.rows[0][table.columns.index("Estimated write-down")] == "10.0%"
    curve = charts.exceedance(results)
    assert (curve.y.low, curve.series[0].y[0]) == (None, pytest.approx(-10, rel=1e-3))
    catspec.export(results, tmp_path / "fund.xlsx")
    summary = python_calamine.CalamineWorkbook.from_path(tmp_path / "fund.xlsx").get_sheet_by_name("Summary")
    rows = {row[0]: row for row in summary.to_python()}
    assert rows["estimated_write_down"][1] == pytest.approx(10, rel=1e-3)
    assert "loss of principal" in rows["VaR_60%"][-1]
