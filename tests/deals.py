"""Small deals for tests, and ways to compare a figure with a known value."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent
SPECS = ROOT / "specs"
ENGINES = ["exact", "simulation"]


def poisson(rate):
    return {"type": "poisson", "rate": rate}


def fixed(count=1):
    return {"type": "fixed", "count": count}


def exponential(mean):
    return {"type": "exponential", "mean": mean}


def gpd(scale, shape, location=0):
    return {"type": "gpd", "scale": scale, "shape": shape, "location": location}


def linear(attachment, exhaustion):
    return {"type": "linear", "trigger": "t", "attachment": attachment, "exhaustion": exhaustion}


def binary(level, edge="above", loss=1):
    return {"type": "steps", "trigger": "t", "steps": [{edge: level, "loss": loss}]}


def peril(frequency, marginal):
    return {"frequency": frequency, "marginals": {"loss": marginal}}


def deal(perils, basis="annual_aggregate", *, layer=None, coupon=None, cover=None, premium=None, rate=0.0, **more):
    """A deal with the trigger `t`, the rate `r` and, if asked for, the tranche `A` of notional 1 and the cover `X`.

    Other keywords go to the trigger if they are its keys, and otherwise to the top level.
    """
    keys = ("index", "franchise", "deductible", "cap", "from_event", "quantiles", "exceedance")
    trigger = {"index": "loss", "basis": basis} | {key: more.pop(key) for key in keys if key in more}
    return {
        "catspec": 1,
        "name": "Test",
        "perils": {"p": perils} if "frequency" in perils or "data" in perils else perils,
        "triggers": {"t": trigger},
        "rates": {"r": rate if isinstance(rate, dict) else {"type": "flat", "rate": rate}},
        "tranches": {"A": {"notional": 1, "layer": layer, "coupon": coupon}} if layer or coupon else {},
        "covers": {"X": {"trigger": "t", **cover}} if cover else {},
        "pricing": {"discount": "r", "premium": premium},
    } | more


def table_deal(years, rows, *args, **kwargs):
    """On a year table whose rows are (year, loss) or (year, loss, day)."""
    columns = dict(zip(("year", "loss", "day"), np.array(rows, dtype=float).T, strict=False))
    return deal({"type": "year_table", "data": "d", "years": years}, *args, data={"d": columns}, **kwargs)


def agrees(figure, expected, tolerance=1e-6):
    """An exact figure's bound holds and is within the tolerance; a simulated one is within 4 standard errors."""
    miss = abs(figure.value - expected) - 1e-12 * abs(expected)
    if figure.method == "simulation":
        return miss <= 4 * figure.error <= 0.4 * abs(expected) + 1e-4
    return miss <= figure.error + 1e-15 and figure.error <= tolerance * abs(expected) + 1e-12


def outcomes_of(monkeypatch, owner, name):
    """A list that says, for each later call of a function, whether it gave something other than None."""
    outcomes, original = [], getattr(owner, name)

    def recorded(*arguments):
        found = original(*arguments)
        outcomes.append(found is not None)
        return found

    monkeypatch.setattr(owner, name, recorded)
    return outcomes


def warned(results, text):
    return any(text in f"{warning.path}: {warning.message}" for warning in results.warnings)


def run_cli(*arguments, cwd=None, **options):
    command = [sys.executable, "-m", "catspec", *map(str, arguments)]
    options.setdefault("env", os.environ | {"PYTHONUTF8": "1"})
    return subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", check=False, timeout=300, **options)
