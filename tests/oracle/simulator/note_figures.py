"""A tranche's figures, from the outcomes of some paths. Each is keyed by its path in catspec's results."""

from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from tests.oracle.simulator.premiums import premium_of


def root(function, low, high):
    return brentq(function, low, high, xtol=1e-12) if function(low) * function(high) < 0 else np.nan


def _loss_figures(prefix, lost, before=0.0, years=1.0):
    """What `lost` adds to `before`, both being shares of the outstanding principal."""
    return {
        f"{prefix}.expected_loss": (np.mean(lost) - np.mean(before)) / years,
        f"{prefix}.attachment_probability": (np.mean(lost > 1e-12) - np.mean(before > 1e-12)) / years,
        f"{prefix}.exhaustion_probability": (np.mean(lost > 1 - 1e-12) - np.mean(before > 1 - 1e-12)) / years,
    }


class NoteFigures:
    """Holds what is the same on every path."""

    def __init__(self, note):
        self.note, self.notional, self.dated = note, note.tranche["notional"], "dates" in note.spec
        self.outstanding, self.years_at_risk = 1 - note.written_down, note.one_year()[2]
        self.times = np.append(note.pay_times, float(note.years))
        self.accrued, self.accrued_index, self.accrued_per_spread = note.accrued()
        self.margins = np.array(
            [note.margin(start, end) / (note.fraction(start, end) or 1) for start, end in note.accruals]
        )
        multipliers = note.multipliers(note.no_more_events)
        self.without_events = note.flows(note.lost_without_events, multipliers, note.expected_rates)[0][0]
        self.as_it_stands, self.if_all_is_lost = (
            note.flows(lambda _, x=x: x, multipliers, note.expected_rates)[0][0] for x in (note.written_down, 1)
        )
        self.on_forward_curve = self._on_forward_curve()

    def _on_forward_curve(self):
        """The flows if nothing more is lost and if all is lost today, and each period's growth and year fraction.
        None if there is no margin."""
        note, timeline = self.note, self.note.timeline
        index = note.coupon.get("index")
        if {"scale", "reinvest"} & set(note.coupon) or (index and note.expected_rates(index).quotes is not None):
            return None
        ones = np.ones((1, len(note.accruals)))
        flows = np.array([note.flows(lambda _, x=x: x, ones, note.forward_rates)[0][0] for x in (note.written_down, 1)])
        periods = list(pairwise([timeline.today, *(timeline.rolled(end) for _, end in note.accruals)]))
        if not note.tranche.get("coupon"):
            flows, periods = flows[:, -2:], [(timeline.today, periods[-1][1])]
        curve = note.forward_rates(index or note.spec["pricing"]["discount"])
        growths = [curve.growth(timeline.time(start), timeline.time(end))[0] for start, end in periods]
        flows[:, -2] += flows[:, -1]
        return flows[:, :-1], np.array(growths), np.array([note.fraction(start, end) for start, end in periods])

    def price_at_margin(self, lost):
        """A function, or None. `lost` is the share of the notional that is taken as lost in all."""
        if self.on_forward_curve is None:
            return None
        (whole, nothing), growths, fractions = self.on_forward_curve
        flows = nothing + (whole - nothing) * (1 - lost) / self.outstanding
        return lambda margin: flows @ (1 / np.cumprod(growths + margin * fractions))

    def discount_margin(self, lost, price):
        if not (price_at := self.price_at_margin(lost)):
            return np.nan
        return root(lambda margin: price_at(margin) - price, -0.9 / self.on_forward_curve[2].max(), 100)

    def coupons_until(self, outcomes, time):
        """If nothing more is lost than the estimates are expected to cost."""
        surviving = (1 - outcomes["lost_today"].mean()) / (self.outstanding or 1)
        flows = self.if_all_is_lost + (self.as_it_stands - self.if_all_is_lost) * surviving
        return flows[:-1] @ (self.times[:-1] <= time + 1e-9)

    def premium(self, outcomes):
        rule = self.note.tranche.get("premium", self.note.spec["pricing"].get("premium"))
        return premium_of(rule, outcomes["still_to_lose"] / (1 - outcomes["lost_today"].mean()), self.note.years)

    def present_values(self, outcomes, premium):
        return outcomes["discounted"].mean(axis=0) * np.exp(-premium * self.times)

    def implied_premium(self, outcomes, price):
        discounted = self.present_values(outcomes, 0.0)
        return root(lambda premium: discounted @ np.exp(-premium * self.times) - price, -20, 20)

    def losses(self, outcomes):
        note = self.note
        lost = (outcomes["lost"] - note.written_down) / self.outstanding
        found = _loss_figures("term", lost[:, -1]) | _loss_figures("annual", lost[:, -1], years=note.years)
        found |= _loss_figures("first_year", lost[:, 0])
        for year in range(1, lost.shape[1]):
            found |= _loss_figures(f"by_year.{year}", lost[:, year], lost[:, year - 1])
        found["term.conditional_expected_loss"] = found["term.expected_loss"] / found["term.attachment_probability"]
        found |= _loss_figures("one_year", outcomes["when_new"], years=self.years_at_risk)
        # The split by peril is defined only if all of the loss is written down by random events, and never back up.
        split = not note.valuation.get("events") and np.allclose(outcomes["by_peril"].sum(axis=1), lost[:, -1])
        for name, caused in zip(sorted(note.spec["perils"]), outcomes["by_peril"].mean(axis=0), strict=True):
            found[f"by_peril.{name}.expected_loss"] = caused / note.years if split else np.nan
        return found

    def quote(self, outcomes, dirty, losses):
        if dirty is None:
            return {}
        margin = self.discount_margin(self.note.written_down, dirty)
        return {
            "quote.discount_margin": margin,
            "quote.multiple": margin / losses["annual.expected_loss"],
            "quote.one_year_multiple": margin / losses["one_year.expected_loss"],
            "quote.premium": self.implied_premium(outcomes, dirty),
        }

    def __call__(self, outcomes, at_the_quote=None):
        note, found, premium = self.note, self.losses(outcomes), self.premium(outcomes)
        price = self.present_values(outcomes, premium).sum()
        per_spread = outcomes["discounted_per_spread"].mean(axis=0) * np.exp(-premium * self.times)
        clean_without_spread = price - per_spread[:-1] @ self.margins - self.accrued_index
        found |= self.quote(outcomes, at_the_quote, found) | {
            "price": self.notional * price,
            "premium": premium,
            "par_spread": (self.outstanding - clean_without_spread) / (per_spread.sum() - self.accrued_per_spread),
            "discount_margin": self.discount_margin(note.written_down, price),
        }
        amounts = outcomes["amounts"].mean(axis=0)
        for number, amount in enumerate(amounts if note.tranche.get("coupon") else amounts[-1:]):
            found[f"cash_flows.{number}.expected"] = self.notional * amount
        if self.dated:
            return found | {
                "outstanding": self.notional * self.outstanding,
                "accrued": self.notional * self.accrued,
                "clean_price": self.notional * (price - self.accrued),
            }
        riskless_par = self.margins[0] + (1 - outcomes["riskless"].mean()) / outcomes["riskless_per_spread"].mean()
        return found | {
            "multiple": (found["par_spread"] - riskless_par) / found["annual.expected_loss"],
            "no_loss_yield": root(lambda y: self.without_events @ (1 + y) ** -self.times - price, -0.99, 100),
        }
