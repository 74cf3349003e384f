"""Every figure of a fund, with its standard error. Each is keyed by its path under `portfolio` in catspec's results."""

from functools import partial

import numpy as np

from tests.oracle.simulator.estimates import Estimate, by_batches, in_chunks, only_finite, part_of, quantile_of
from tests.oracle.simulator.fund import Fund
from tests.oracle.simulator.history import burn_figures, past_losses, years_of
from tests.oracle.simulator.note_figures import root


def _in_the_tail(total, p):
    """Each path's weight in the mean of the worst years. Those that tie with the quantile share what is left."""
    excess = total - np.sort(total)[int(p * len(total))]
    tied = np.abs(excess) <= 1e-12 * np.abs(total).max()
    beyond = (excess > 0) & ~tied
    return (beyond + tied * (1 - p - beyond.mean()) / tied.mean()) / (1 - p) / len(total)


def _losses(fund, outcomes):
    """Each holding's. What its estimates are expected to write down is already in its value."""
    return {
        name: holding.face * (outcomes[name, "lost at the end"] - outcomes[name, "lost at the start"].mean())
        for name, holding in fund.holdings.items()
    }


def _losses_by_set(fund, outcomes, losses):
    """A holding on several sets is split only if future events account for all of its loss. Otherwise those sets
    are NaN. A set that has several names is given under each."""
    by_set = np.zeros((len(fund.sets), len(sum(losses.values()))))
    for name, holding in fund.holdings.items():
        sets, caused = [fund.set_of[key] for key in sorted(holding.perils)], holding.face * outcomes[name, "caused"].T
        if len(set(sets)) == 1:
            by_set[sets[0]] += losses[name]
        else:
            np.add.at(by_set, sets, caused if np.allclose(caused.sum(axis=0), losses[name]) else np.nan)
    perils = (each for perils in fund.sets for each in perils.items())
    return {peril.get("event_set", key[1]): by_set[fund.set_of[key]] for key, peril in perils}


def _loss_figures(fund, levels, outcomes):
    losses = _losses(fund, outcomes)
    total = sum(losses.values())
    hit = [outcomes[name, "lost at the end"] > outcomes[name, "lost at the start"] + 1e-12 for name in losses]
    parts = {f"holdings.{name}": each for name, each in losses.items()}
    parts |= {f"by_event_set.{name}": each for name, each in _losses_by_set(fund, outcomes, losses).items()}
    found = {"expected_loss": total.mean(), "loss_probability": np.any(hit, axis=0).mean()}
    found |= {f"{path}.expected_loss": each.mean() for path, each in parts.items()}
    for number, p in enumerate(levels):
        weights = _in_the_tail(total, p)
        found[f"tail_means.{number}"] = tail_mean = weights @ total
        found |= {f"{path}.tail_contributions.{number}": weights @ each for path, each in parts.items()}
        for name, each in losses.items():
            others = total - each
            found[f"holdings.{name}.marginal_tail_means.{number}"] = tail_mean - _in_the_tail(others, p) @ others
    return found


def _face_behind(fund, key):
    """Of the holding whose figure this is, or else of all."""
    holdings = [fund.holdings[key.split(".")[1]]] if key.startswith("holdings.") else fund.holdings.values()
    return sum(each.face for each in holdings)


def _one_more_estimate(fund, paths):
    """What one more path could add to the expected write-downs."""
    return sum(holding.face for holding in fund.holdings.values() if holding.note.has_estimates) / paths


def _loss_estimates(fund, levels, outcomes):
    """Each error allows for one more path that loses everything, and for the error of the expected write-downs."""
    total, face = sum(_losses(fund, outcomes).values()), sum(each.face for each in fund.holdings.values())
    paths, found = len(total), by_batches(partial(_loss_figures, fund, levels), outcomes)
    for key, (value, error) in found.items():
        worst = 1 if key == "loss_probability" else _face_behind(fund, key)
        worst /= 1 - levels[int(key[-1])] if "tail" in key else 1
        found[key] = Estimate(value, error + worst / paths)
    squares = (total - total.mean()) ** 2
    variance, error = squares.mean(), squares.std() / np.sqrt(paths) + face**2 / paths
    found["standard_deviation"] = Estimate(np.sqrt(variance), error / np.sqrt(max(variance, error)) / 2)
    estimated = [holding.face * outcomes[name, "lost at the start"] for name, holding in fund.holdings.items()]
    shift = sum(each.std() / np.sqrt(paths) for each in estimated) + _one_more_estimate(fund, paths)
    for number, p in enumerate(levels):
        value, error = quantile_of(np.sort(total), p)
        found[f"quantiles.{number}"] = Estimate(value, error + shift + 1e-10 * face)
    return found


def _worth_in_a_year(holding, outcomes, value):
    figures = holding.mark.figures
    premium, years = figures.implied_premium(outcomes, value), np.clip(figures.times, 0, max(1 - holding.delay, 0))
    growth = holding.note.forward_rates(holding.spec["pricing"]["discount"]).growth(0, 1)[0]
    return figures.present_values(outcomes, premium) @ np.exp(premium * years) * growth


def _value_figures(fund, outcomes):
    found, worth, with_margins = {}, 0.0, []
    for name, holding in fund.holdings.items():
        own, figures, face = part_of(outcomes, name), holding.mark.figures, holding.face
        lost = own["lost_today"].mean()
        value, price_at = holding.mark.value(own), figures.price_at_margin(lost)
        worth += face * (own_worth := _worth_in_a_year(holding, own, value))
        with_margins += [(face, value, price_at)] if price_at else []
        found |= {
            f"holdings.{name}.value": face * value,
            f"holdings.{name}.model_value": face * figures.present_values(own, figures.premium(own)).sum(),
            f"holdings.{name}.expected_return": own_worth / value - 1,
            f"holdings.{name}.outstanding": face * figures.outstanding,
            f"holdings.{name}.income": face * figures.coupons_until(own, 1 - holding.delay),
            f"holdings.{name}.discount_margin": figures.discount_margin(lost, value),
        }
    found |= {key: sum(found[f"holdings.{name}.{key}"] for name in fund.holdings) for key in ("value", "income")}

    def mispricing(margin):
        return sum(face * (price_at(margin) - value) for face, value, price_at in with_margins)

    return found | {"expected_return": worth / found["value"] - 1, "discount_margin": root(mispricing, -0.15, 100)}


def _value_estimates(fund, outcomes):
    """Each error allows for one more path on which a note is lost."""
    found = by_batches(partial(_value_figures, fund), outcomes)
    paths = len(next(iter(outcomes.values())))
    shortest = min(1, *(each.note.years for each in fund.holdings.values()))
    for key, (value, error) in found.items():
        if key.endswith("outstanding"):
            found[key] = Estimate(value, 0.0)
        elif key.endswith("income"):
            # An expected short rate is integrated only month by month.
            found[key] = Estimate(value, error + 1e-4 * value + _one_more_estimate(fund, paths))
        else:
            worst = 1 / shortest if key.endswith(("margin", "return")) else _face_behind(fund, key)
            found[key] = Estimate(value, error + worst / paths)
    return found


def _history_estimates(fund, outcomes):
    """Past years are scaled to the principal that is expected to survive any estimates."""
    holdings = [holding for holding in fund.holdings.values() if "history" in holding.spec]
    if not holdings:
        return {}
    years = years_of(*(holding.spec for holding in holdings))
    losses = np.array([each.face * past_losses(each.note, years) for each in holdings])
    left = np.array([1 - outcomes[each.name, "lost at the start"] for each in holdings])
    found, paths = burn_figures(left.mean(axis=1) @ losses), left.shape[1]
    error = (losses.mean(axis=1) @ left).std() / np.sqrt(paths) + _one_more_estimate(fund, paths)
    return {"history.burn": Estimate(found["burn"], error), "history.years_hit": Estimate(found["years_hit"], 0.0)}


def simulate_fund(files, paths, seed):
    rng = np.random.default_rng(seed)
    fund, levels = Fund(files, rng), files.spec["portfolio"].get("quantiles", (0.95, 0.99))
    outcomes = in_chunks(lambda size: fund.outcomes(size, rng), paths)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        found = (
            _loss_estimates(fund, levels, outcomes)
            | _value_estimates(fund, outcomes)
            | _history_estimates(fund, outcomes)
        )
    return only_finite({f"portfolio.{key}": estimate for key, estimate in found.items()})
