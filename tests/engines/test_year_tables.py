"""Both engines on small tables, against going through every possible term event by event."""

import itertools

import numpy as np
import pytest

import catspec
from tests.deals import ENGINES, agrees, linear, table_deal

ROWS = [(1, 30, 40), (1, 55, 300), (1, 8, 200), (2, 70, 100), (4, 25, 250), (4, 45, 20)]
YEARS = 5
COUPON = {"type": "fixed", "rate": 0.2, "per_year": 2, "accrues_on": "closing"}


def possible_years(dated):
    """(chance, events as (half of the year, loss) in order)."""
    for year in range(1, YEARS + 1):
        events = [(day, loss) for label, loss, day in ROWS if label == year]
        if dated:
            yield 1 / YEARS, [(day > 182, loss) for day, loss in sorted(events)]
            continue
        orders = list(itertools.permutations(loss for _, loss in events))
        for order, halves in itertools.product(orders, itertools.product((0, 1), repeat=len(events))):
            yield 1 / YEARS / len(orders) / 2 ** len(events), list(zip(sorted(halves), order, strict=True))


def lost_by(years, period, basis, skip):
    seen = [
        [loss for half, loss in events if 2 * year + half <= period and loss >= 10] for year, events in enumerate(years)
    ]
    windows = [window[skip:] for window in ([sum(seen, [])] if basis.startswith("term") else seen)]  # noqa: RUF017
    combine = {"occurrence": list, "max": lambda w: [max(w, default=0)], "aggregate": lambda w: [sum(w)]}[
        basis.split("_")[-1]
    ]
    return min(sum(np.clip((value - 20) / 80, 0, 1) for window in windows for value in combine(window)), 1)


@pytest.mark.parametrize("engine", ["auto", "simulation"])
@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("skip", [0, 1])
@pytest.mark.parametrize("basis", ["occurrence", "annual_max", "annual_aggregate", "term_max", "term_aggregate"])
def test_price_with_half_yearly_coupons(basis, skip, dated, engine):
    expected = 0
    for (first, a), (second, b) in itertools.product(possible_years(dated), repeat=2):
        left = [1 - lost_by([a, b], period, basis, skip) for period in range(4)]
        expected += first * second * (0.1 * sum(left) + left[-1])
    rows = ROWS if dated else [row[:2] for row in ROWS]
    spec = table_deal(
        YEARS, rows, basis, layer=linear(20, 100), coupon=COUPON, franchise=10, from_event=skip + 1, term=2
    )
    price = catspec.price(spec, engine=engine, paths=50_000).tranches["A"].price
    assert agrees(price, expected)
    assert (price.method == "simulation") == (engine == "simulation" or (skip == 1 and basis.startswith("term")))


@pytest.mark.parametrize("engine", ENGINES)
def test_years_without_losses_count(engine):
    results = catspec.price(table_deal(4, [(1, 10), (1, 20)]), engine=engine, paths=20_000)
    assert agrees(results.triggers["t"].mean, 7.5)


def test_the_kth_largest_is_the_n_over_k_year_loss():
    rows = [(year, year) for year in range(1, 301)]
    trigger = catspec.price(table_deal(1000, rows, quantiles=[0.999, 0.99, 0.9, 0.7, 0.5])).triggers["t"]
    assert [figure.value for figure in trigger.quantiles] == [300, 291, 201, 1, 0]
    assert agrees(trigger.tail_means[1], np.mean(np.arange(291, 301)))


@pytest.mark.parametrize("engine", ENGINES)
def test_recoveries_are_discounted_from_their_day(engine):
    spec = table_deal(
        1,
        [(1, 30, 300), (1, 15, 100)],
        "occurrence",
        rate=0.1,
        cover={"retention": 10, "limit": 10, "reinstatements": []},
    )
    value = catspec.price(spec, engine=engine, paths=1000).covers["X"].value
    assert value.value == pytest.approx(5 * 1.1 ** (-99.5 / 365) + 5 * 1.1 ** (-299.5 / 365), rel=1e-9)
