"""What a fit refuses, and what it warns of."""

import numpy as np
import pytest
from pydantic import ValidationError

from catspec.errors import SpecError
from catspec.hazard.marginals.gpd import GPD
from tests.fitting.columns import MARGINAL, fit, quantiles, warnings_of


def test_no_maximum_is_said_and_lmoments_offered():
    with pytest.raises(SpecError, match=r"no maximum with shape above -1.*lmoments"):
        fit("gpd", [1, 2, 3, 4, 5])
    # The L-moments are 3 and 1, so the shape is 2 - 3 / 1 and the scale 3 × (1 - shape).
    assert fit("gpd", [1, 2, 3, 4, 5], "lmoments", step=0).marginal.as_gpd() == pytest.approx((0, 6, -1))


@pytest.mark.parametrize(
    ("type", "values", "keys", "message"),
    [
        ("pot", [1, 2, 37.5], {"threshold": 50}, r"threshold of 50: the largest is 37\.5"),
        ("pot", [1, 2, 3, 9], {"threshold": 5}, "1 excess over 5: too few"),
        ("pot", [1, 9, 9, 9, 9], {"threshold": 5}, "constant at 9"),
        ("gev", [1, 2, 4], {}, "at least 4"),
        ("gev", [1, 9, 9.5, 9.9, 10, 10], {}, "no maximum"),
        ("gev", [1, 1, 1, 1, 5], {"method": "lmoments"}, "L-moments"),
        ("gamma", [3] * 20, {}, "constant"),
        ("lognormal", [0, 1, 2, 3], {}, "1 at or below"),
        ("exponential", [-1, 1, 2, 3], {}, "negative"),
        ("gpd", [1, 2, 3, 9], {"location": 2}, "below the `location`"),
        ("empirical", [np.nan, np.nan], {}, "missing in every row"),
    ],
)
def test_unfittable_data_are_refused(type, values, keys, message):
    with pytest.raises(SpecError, match=message):
        fit(type, values, **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"type": "gev", "shape": 0.1}, "both `shape` and `fit`"),
        ({"type": "pot", "threshold": 1, "tail_probability": 0.1}, "both `tail_probability` and `fit`"),
        ({"type": "pot", "threshold": "kurtosys"}, "Did you mean 'kurtosis'"),
        ({"type": "pot", "threshold": "1,5"}, "not a number"),
    ],
)
def test_bad_requests_are_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        MARGINAL.validate_python({**keys, "fit": {"data": "d"}})


@pytest.mark.parametrize(
    ("shape", "n", "method", "message"),
    [
        (-0.6, 200, "mle", "below -0.5"),
        (1.4, 200, "mle", "mean is infinite"),
        (1.4, 200, "lmoments", "L-moments understate"),
        (0.2, 15, "mle", "only 15 excesses"),
    ],
)
def test_doubtful_fits_warn(shape, n, method, message):
    assert message in warnings_of("pot", quantiles(GPD(scale=1, shape=shape), n), method, threshold=0)


def test_a_sound_fit_is_silent_but_for_missing_cells():
    values = quantiles(GPD(scale=1, shape=0.2), 100)
    assert warnings_of("gpd", values) == ""
    assert warnings_of("gpd", np.append(values, [np.nan] * 3)).startswith("3 of 103 rows")


def test_lmoments_that_rule_out_an_observation_warn_and_have_no_likelihood():
    values = [4, 4.5, 5, 5, 5.5, 9]
    assert "makes 1 of the observed values impossible" in warnings_of("gpd", values, "lmoments")
    result = fit("gpd", values, "lmoments").summary()
    assert (result.log_likelihood, result.aic, result.ad.statistic) == (None, None, None)
