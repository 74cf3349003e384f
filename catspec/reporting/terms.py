"""A deal's terms in plain words."""

from __future__ import annotations

import re
from collections.abc import Container, Mapping
from itertools import pairwise
from typing import Any

from catspec.errors import counted
from catspec.reporting.numbers import plain_text
from catspec.reporting.parts import Table
from catspec.reporting.text import listed, spoken
from catspec.reporting.units import measure_of, stated
from catspec.results.run import Results

_WINDOWS = {
    "occurrence": "each event's",
    "annual_max": "each year's largest",
    "annual_aggregate": "each year's total",
    "term_max": "the term's largest",
    "term_aggregate": "the term's total",
}
_PAID = {2: ", paid half-yearly", 4: ", paid quarterly", 12: ", paid monthly"}
_RATE_KEYS = frozenset({"rate", "initial", "mean", "drift", "sd", "volatility", "zero_rates"})
_LONG_NUMBER = re.compile(r"(?<![\w.])\d+0{6}(?![\w.])")
_MOST_SENTENCES = 3
_LONGEST_FORMULA = 70


def _percent(value: float | None) -> str:
    return plain_text(value, "percent")


def _quoted(name: str) -> str:
    """A tranche's name, in quotes unless it is a label such as A or B-2."""
    return name if len(name) <= 3 and name.isupper() else f"“{name}”"


def _money(results: Results, value: float | None) -> str:
    return plain_text(value, "money", results.currency)


def value_text(value: Any, *, percent: bool = False) -> str:
    """Any value of the resolved spec, on one line."""
    if isinstance(value, Mapping):
        return (
            "{"
            + ", ".join(
                f"{str(key).removesuffix('.0')}: {value_text(one, percent=percent)}" for key, one in value.items()
            )
            + "}"
        )
    if isinstance(value, list):
        return "[" + ", ".join(value_text(one, percent=percent) for one in value) + "]"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return plain_text(value, "percent" if percent else "number")
    return "removed" if value is None else str(value)


def _keys_text(component: Mapping[str, Any], percentages: Container[str] = ()) -> str:
    return ", ".join(
        f"{spoken(key)} {value_text(value, percent=key in percentages)}"
        for key, value in component.items()
        if key != "type"
    )


def _formula(index: Any) -> str:
    if isinstance(index, Mapping):
        return listed(f"{_formula(formula)} for {peril}" for peril, formula in index.items())
    return _LONG_NUMBER.sub(
        lambda found: plain_text(float(found[0]), "number", digits=15), str(index).replace(" * ", " × ")
    )


def trigger_text(results: Results, name: str, *, brief: bool = False) -> str:
    """What a trigger measures: `each year's total loss, leaving out events below USD 2bn`."""
    trigger, measure = stated(results, "triggers", name), measure_of(results, name)
    window, formula = _WINDOWS.get(trigger.get("basis", ""), "the"), _formula(trigger.get("index", name))
    if brief and len(formula) > _LONGEST_FORMULA:
        said = [f"{window} index value"]
    elif formula.isidentifier():
        said = [f"{window} {formula}"]
    else:
        said = [f"{window}{'' if window.endswith('total') else ' value'} of {formula}"]
    wording = {
        "franchise": "leaving out events below {}",
        "deductible": "less {} an event",
        "cap": "at most {} an event",
    }
    said += [
        words.format(measure.plain(trigger[key])) for key, words in wording.items() if trigger.get(key) is not None
    ]
    if trigger.get("from_event", 1) > 1:
        said.append(f"counting from event {trigger['from_event']}")
    return ", ".join(said)


def coupon_text(results: Results, name: str, *, brief: bool = False) -> str:
    terms, coupon = results.tranches[name].terms, stated(results, "tranches", name, "coupon")
    if terms.margin is None:
        return "no coupon"
    rate = f"{_percent(abs(terms.margin) if terms.index else terms.margin)} a year"
    if terms.index:
        sign = "plus" if terms.margin > 0 else "less"
        rate = f"{terms.index} {sign} {rate}" if terms.margin else terms.index
    text = rate + ("" if brief else _PAID.get(coupon.get("per_year", 1), ""))
    if terms.scale:
        low, high = (plain_text(end(times for _, times in terms.scale), "number") for end in (min, max))
        text += f", times {low} to {high} according to “{terms.scale_trigger}”"
    return text


def _coupon_in_full(results: Results, name: str) -> str:
    coupon, said = stated(results, "tranches", name, "coupon"), [coupon_text(results, name)]
    if base := coupon.get("accrues_on"):
        said.append(f"on the {base} principal")
    if coupon.get("fixing") == "end":
        said.append("fixed at each period's end")
    if rate := coupon.get("reinvest"):
        said.append(f"held at {rate} until maturity")
    return ", ".join(said)


def _principal_text(results: Results, name: str) -> str:
    terms, layer = results.tranches[name].terms, stated(results, "tranches", name, "layer")
    if terms.trigger is None:
        return "has its principal protected"
    if not terms.payout:
        return f"loses principal by a {layer.get('type', 'custom')} layer on “{terms.trigger}”"
    losses = [loss for _, loss in terms.payout]
    if losses[0] or terms.attachment is None or any(later < earlier for earlier, later in pairwise(losses)):
        return (
            f"loses from {_percent(min(losses))} to {_percent(max(losses))} of its principal according to "
            f"“{terms.trigger}”, with {_percent(losses[0])} lost at the lowest values"
        )

    def crossing(level: float | None) -> str:
        strict = any(isinstance(step, Mapping) and step.get("above") == level for step in layer.get("steps") or ())
        return f"{'passes' if strict else 'reaches'} {measure_of(results, str(terms.trigger)).plain(level)}"

    most = "all" if losses[-1] >= 1 else _percent(losses[-1])
    if terms.attachment == terms.exhaustion:
        return f"loses {most} of its principal if “{terms.trigger}” {crossing(terms.attachment)}"
    return (
        f"starts to lose principal if “{terms.trigger}” {crossing(terms.attachment)} "
        f"and {most} of it if that {crossing(terms.exhaustion)}"
    )


def _tranche_sentences(results: Results) -> list[str]:
    tranches = {name: tranche.terms for name, tranche in results.tranches.items()}
    triggers = {terms.trigger for terms in tranches.values()}
    layers = {
        name: (terms.attachment, terms.exhaustion)
        for name, terms in tranches.items()
        if terms.attachment is not None and terms.exhaustion is not None and terms.payout and not terms.payout[0][1]
    }
    if len(tranches) >= _MOST_SENTENCES and len(triggers) == 1 and len(layers) == len(tranches):
        plain = measure_of(results, str(triggers.pop())).plain
        first, last = min(layers, key=lambda name: layers[name][0]), max(layers, key=lambda name: layers[name][1])
        coupons = (f"{_quoted(name)} pays {coupon_text(results, name, brief=True)}" for name in tranches)
        return [
            f"Principal is lost from {plain(layers[first][0])}, where tranche {_quoted(first)} attaches, "
            f"up to {plain(layers[last][1])}, the top of tranche {_quoted(last)}.",
            *([f"Tranche {'; '.join(coupons)}."] if len(tranches) == _MOST_SENTENCES else []),
        ]
    return [
        f"{'The note' if len(tranches) == 1 else f'Tranche {_quoted(name)}'} {_principal_text(results, name)}. "
        f"It pays {coupon_text(results, name)}."
        for name in (tranches if len(tranches) <= _MOST_SENTENCES else ())
    ]


def cover_text(results: Results, name: str) -> str:
    cover = stated(results, "covers", name)
    limit, retention = cover.get("limit"), _money(results, cover.get("retention"))
    text = (
        f"{f'up to {_money(results, limit)}' if limit else 'the whole'} of “{cover.get('trigger')}” above {retention}"
    )
    if cover.get("share", 1) != 1:
        text += f", for a share of {_percent(cover['share'])}"
    if cover.get("aggregate_deductible"):
        text += f", after a yearly deductible of {_money(results, cover['aggregate_deductible'])}"
    if (prices := cover.get("reinstatements")) is not None:
        at = listed(map(_percent, prices if len(set(prices)) > 1 else prices[:1]))
        text += f", with {counted(len(prices), 'reinstatement')} at {at}" if prices else ", with no reinstatement"
    return text


def _opening(results: Results) -> str:
    perils, covers = listed(results.perils), counted(len(results.covers), "reinsurance cover")
    if results.tranches:
        notional = _money(results, sum(tranche.terms.notional for tranche in results.tranches.values()))
        split = f" in {len(results.tranches)} tranches" if len(results.tranches) > 1 else ""
        beside = f", with {covers} beside it" if results.covers else ""
        return (
            f"A catastrophe bond of {notional}{split} for {counted(results.term, 'year')}, exposed to {perils}{beside}."
        )
    if results.covers:
        return f"Excess-of-loss reinsurance for {counted(results.term, 'year')}, exposed to {perils}."
    if results.triggers:
        return f"A study of the risk from {perils}. It prices nothing."
    return f"The hazard model of {perils}. Nothing is priced here."


def summary(results: Results) -> str:
    """The deal in one paragraph."""
    used = [tranche.terms.trigger for tranche in results.tranches.values()]
    used += [tranche.terms.scale_trigger for tranche in results.tranches.values()]
    used += [stated(results, "covers", name).get("trigger") for name in results.covers]
    triggers = [name for name in results.triggers if name in used or not used]
    said = [_opening(results)]
    if len(triggers) <= _MOST_SENTENCES:
        said += [f"The trigger “{name}” is {trigger_text(results, name, brief=True)}." for name in triggers]
    said += _tranche_sentences(results)
    if len(results.covers) <= _MOST_SENTENCES:
        said += [f"The cover “{name}” pays {cover_text(results, name)}." for name in results.covers]
    return " ".join(said)


def pricing_text(results: Results) -> str:
    pricing = stated(results, "pricing")
    text = f"Cash flows are discounted at the rate “{pricing.get('discount')}”"
    if not results.tranches:
        return text + "."
    if not (premium := stated(results, "pricing", "premium")):
        return text + ", with no premium for risk."
    keys = _keys_text(premium, {"rate"})
    return text + f", plus a premium for risk of the type “{premium.get('type')}”{f' ({keys})' if keys else ''}."


def tranche_table(results: Results) -> Table:
    rows = []
    for name, tranche in results.tranches.items():
        terms = tranche.terms
        levels = (terms.attachment, terms.exhaustion)
        rows.append(
            [
                name,
                terms.trigger or "none: protected",
                _coupon_in_full(results, name),
                _money(results, terms.notional),
                *("" if level is None else measure_of(results, str(terms.trigger)).plain(level) for level in levels),
            ]
        )
    columns = ("Tranche", "Trigger", "Coupon", "Notional", "Attachment", "Exhaustion")
    return Table("Tranches", columns, rows, text_columns=3).without_blank_columns()


def cover_table(results: Results) -> Table:
    rows = [[name, cover_text(results, name)] for name in results.covers]
    return Table("Covers", ("Cover", "Pays"), rows, text_columns=2)


def trigger_table(results: Results) -> Table:
    rows = [[name, listed(one.perils), trigger_text(results, name)] for name, one in results.triggers.items()]
    return Table("Triggers", ("Trigger", "Perils", "Measures"), rows, text_columns=3)


def rate_table(results: Results) -> Table:
    rates = {name: stated(results, "rates", name) for name in stated(results, "rates")}
    rows = [[name, str(rate.get("type")), _keys_text(rate, _RATE_KEYS)] for name, rate in rates.items()]
    return Table("Rates", ("Rate", "Model", "Parameters"), rows, pricing_text(results), text_columns=3)


def scenario_table(results: Results) -> Table:
    rows = [
        [name, "; ".join(f"{path} = {value_text(new)}" for path, new in stated(results, "scenarios", name).items())]
        for name in results.scenarios or ()
    ]
    return Table("What each scenario changes", ("Scenario", "Change"), rows, text_columns=2)
