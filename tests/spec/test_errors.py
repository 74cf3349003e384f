"""What a user is told about a spec that is wrong."""

import json
import os
import random
import re
import shutil
import sys

import pytest

import catspec
from tests.deals import SPECS, run_cli

GOOD = """\
catspec: 1
name: Gulf Re
perils:
  wind:
    frequency: {type: poisson, rate: 2}
    marginals:
      loss: {type: gpd, scale: 100m, shape: 0.4}
triggers:
  season: {index: loss, basis: annual_aggregate}
rates:
  sofr: {type: flat, rate: 4%}
tranches:
  A:
    notional: 150m
    layer: {type: linear, trigger: season, attachment: 1.5bn, exhaustion: 2.5bn}
pricing: {discount: sofr}
"""

SLIPS = [
    ("shape: 0.4", "shap: 0.4", "7:38: perils.wind.marginals.loss.shap: this key is unknown. Did you mean 'shape'?"),
    (
        "type: poisson",
        "type: poison",
        "5:23: perils.wind.frequency.type: 'poison' is not a type of frequency. Did you mean 'poisson'?",
    ),
    ("index: loss", "index: los", "9:19: triggers.season.index: 'los' is not a variable. Did you mean 'loss'?"),
    (
        "annual_aggregate",
        "annual_agregate",
        "9:32: triggers.season.basis: 'annual_agregate' is not a choice here. Did you mean 'annual_aggregate'?",
    ),
    ("rate: 4%", "rate: 4", "11:28: rates.sofr.rate: 4 would mean 400%: did you mean 4%?"),
    ("150m", ".nan", "14:15: tranches.A.notional: '.nan' is not a number."),
    (
        "trigger: season",
        "trigger: seasn",
        "15:36: tranches.A.layer.trigger: 'seasn' is not in `triggers`. Did you mean 'season'?",
    ),
    ("2.5bn", "1bn", "tranches.A.layer.exhaustion: the exhaustion, 1,000,000,000, must be above the attachment"),
    ("scale: 100m", "scale: -10m", "7:32: perils.wind.marginals.loss.scale: -10m is out of range: it must be above 0."),
    ("discount: sofr", "discount: libor", "16:21: pricing.discount: 'libor' is not in `rates`."),
]
OTHERS = [
    ("catspec: 1", "catspec: 2\nnovelty: 1", "1:10: catspec: this spec is in version 2 of the language"),
    ("    notional: 150m\n", "", "13:3: tranches.A.notional: this key is missing."),
    (
        "pricing: {discount: sofr}",
        "",
        "pricing: tranches and covers need a discount rate. Add pricing: {discount: sofr}.",
    ),
    ("{type: flat, rate: 4%}", "4%", "rates.sofr.type: '4%' is not a type of rate."),
    ("name: Gulf Re", "name:", "2:6: name: this key has no value."),
    ("name: Gulf Re", "name: Gulf Re\nterm: 2.5", "3:7: term: 2.5 is not a whole number."),
    ("scale: 100m, shape: 0.4", "fit: {data: past}", "loss.fit.data: 'past' is not in `data`."),
    ("name: Gulf Re", "name: x\ndata: {past: {path: past.csv}}", "3:21: data.past.path: there is no file"),
    ("index: loss", "index: {wnd: loss}", "triggers.season.index.wnd: 'wnd' is not in `perils`. Did you mean 'wind'?"),
    ("notional: 150m", "notional: 150m\n    coupon:", "15:12: tranches.A.coupon: this key has no value."),
    (
        "notional: 150m",
        "notional: 150m\n    coupon: {type: fixed, rate: 5%, per_year: quarterly}",
        "The choices are 1, 2, 4, 12.",
    ),
    ("    marginals:", "   marginals:", "6:4: this is not valid YAML. Check the indentation"),
    (
        "    frequency: {type: poisson, rate: 2}",
        "    frequency:\n      type:poisson\n      rate: 2",
        "6:11: this colon needs a space",
    ),
    (GOOD, "", "1:1: a spec is keys and values"),
]


def problems(text, folder):
    (folder / "deal.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(catspec.SpecError) as refusal:
        catspec.validate(folder / "deal.yaml")
    return list(map(str, refusal.value.problems))


@pytest.mark.parametrize(("right", "wrong", "said"), SLIPS + OTHERS)
def test_one_slip_is_one_located_problem(right, wrong, said, tmp_path):
    (problem,) = problems(GOOD.replace(right, wrong), tmp_path)
    assert said in problem


def test_all_problems_come_at_once_with_their_lines(tmp_path):
    text = GOOD
    for right, wrong, _ in SLIPS:
        text = text.replace(right, wrong)
    assert len(problems(text, tmp_path)) == len(SLIPS)
    done = run_cli("validate", "deal.yaml", "--json", cwd=tmp_path)
    assert done.returncode == 2
    assert "deal.yaml:11:28: error: rates.sofr.rate: 4 would" in done.stderr
    assert "      sofr: {type: flat, rate: 4}\n" + " " * 31 + "^\n" in done.stderr
    errors = json.loads(done.stdout)["errors"]
    assert [error["line"] for error in errors] == [5, 7, 7, 9, 9, 11, 14, 15, 15, 16]
    assert errors[5]["source"] == "  sofr: {type: flat, rate: 4}"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_spec_in_any_usual_encoding(encoding, newline, tmp_path):
    (tmp_path / "deal.yaml").write_text(GOOD.replace("Gulf Re", "Zürich €"), encoding=encoding, newline=newline)
    assert catspec.load(tmp_path / "deal.yaml").name == "Zürich €"


def test_escape_sequences_do_not_reach_the_terminal(tmp_path):
    (tmp_path / "deal.yaml").write_text(GOOD.replace("trigger: season", 'trigger: "\\e[31m[bold]"'))
    said = run_cli("validate", "deal.yaml", cwd=tmp_path).stderr
    assert ("\x1b" in said, "[bold]" in said) == (False, True)


LAUGHS = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12)
)
DEEP_ALIASES = "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(2000))
EXCESSES = {
    "size": GOOD + "# filler\n" * 60_000,
    "nesting": GOOD + "description: " + "[" * 100_000,
    "aliases": GOOD + LAUGHS,
    "nested aliases": GOOD + DEEP_ALIASES,
    "expression": GOOD.replace("index: loss", "index: " + " + ".join(["loss"] * 20_000)),
    "term": GOOD + "term: 1bn\n",
    "events": GOOD.replace("rate: 2}", "rate: 1e15}"),
    "fixed events": GOOD.replace("poisson, rate: 2}", "fixed, count: 1e15}"),
    "simulated events": GOOD.replace("rate: 2}", "rate: 100k}") + "engine: {type: simulation, paths: 1bn}\n",
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_every_limit_is_enforced_within_caps_on_memory_and_time(tmp_path):
    import resource

    def caps():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))

    for name, text in EXCESSES.items():
        (tmp_path / f"{name}.yaml").write_text(text)
    done = run_cli("price", ".", cwd=tmp_path, preexec_fn=caps, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    said = {line.partition(".yaml")[0]: line for line in done.stderr.splitlines() if ": error: " in line}
    assert (done.returncode, set(said)) == (2, set(EXCESSES))
    assert all(re.search("limit|at most 100", line) for line in said.values())


JUNK = [
    "",
    "0",
    "-1",
    "1e99",
    "1e-99",
    "100%",
    "0.999999",
    "3",
    "1,5",
    ".nan",
    "null",
    "[]",
    "{}",
    "[1, 2]",
    "x",
    "*a",
    '"',
    "{type: gev}",
    "loss / 0",
    "\t",
    "é",
]


def mutated(text, rng):
    """With a value swapped for junk or for another value, or a line dropped or doubled."""
    lines = [
        line for line in re.sub(r"(?m)\s*#.*", "", text).splitlines() if line.strip() and "uncertainty" not in line
    ]
    for _ in range(rng.choice([1, 1, 2])):
        number, kind = rng.randrange(len(lines)), rng.random()
        values = list(re.finditer(r"(?<=: )[^\s,{}\[\]]+|(?<=[\[ ])\d[^\s,{}\[\]:]*", lines[number]))
        if kind < 0.85 and values:
            value, others = rng.choice(values), re.findall(r"(?<=: )[^\s,{}\[\]]+", text)
            lines[number] = (
                lines[number][: value.start()]
                + rng.choice(JUNK if kind < 0.6 else others)
                + lines[number][value.end() :]
            )
        else:
            lines[number : number + 1] = [lines[number]] * rng.choice([0, 2])
    return "\n".join(lines)


def outcome(path):
    """Whether a spec gives finite results; if not, it must be refused with a located message."""
    try:
        text = catspec.price(path, paths=500).to_json()
    except catspec.SpecError as error:
        problems = error.problems
    else:
        assert not re.search(r"\b(NaN|Infinity)\b", text)
        return True
    assert all(
        problem.location and not re.search("pydantic|Input should|Field req", problem.message) for problem in problems
    )
    return False


@pytest.mark.parametrize(
    "name", ["five-bands", "greece-fitted", "mortality", "outbreak", "parametric-quake", "year-loss-table"]
)
def test_mutated_specs_give_results_or_clear_refusals(name, tmp_path):
    for data in SPECS.glob("*.csv"):
        shutil.copy(data, tmp_path)
    rng, outcomes = random.Random(name), []
    for _ in range(40):
        (tmp_path / "deal.yaml").write_text(
            mutated((SPECS / f"{name}.yaml").read_text(encoding="utf-8"), rng), encoding="utf-8"
        )
        outcomes.append(outcome(tmp_path / "deal.yaml"))
    assert set(outcomes) == {True, False}
