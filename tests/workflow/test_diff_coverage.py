"""What a diff must not pass over: the files of scenarios, a tolerance, and a tranche that has gone."""

import hashlib

import pytest

import catspec
from catspec.portfolio.fund import Fund
from tests.deals import deal, linear
from tests.portfolio.funds import QUAKE, STORM, bond, dates, fund, model_holdings, save, year_table
from tests.repositories import commit


def warmed(folder):
    """A deal with a table that only its scenario reads."""
    _, perils, data = year_table(folder)
    year_table(folder, "warm", seed=1)
    scenarios = {"warm": {"data.wind.path": "warm.csv"}}
    return folder / bond(folder, "deal", perils, linear(500, 900), data=data, scenarios=scenarios)


def short_hash(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()[:12]


def test_a_file_that_only_a_scenario_reads_is_compared(tmp_path):
    spec, old = warmed(tmp_path), short_hash(tmp_path / "warm.csv")
    commit(tmp_path)
    assert not catspec.diff(spec, rev="HEAD").changes
    year_table(tmp_path, "warm", seed=2)
    (change,) = catspec.diff(spec, rev="HEAD").changes
    assert change.path == "scenarios.warm.data.wind"
    assert change.old == f"warm.csv, SHA-256 {old}"
    assert change.new == f"warm.csv, SHA-256 {short_hash(tmp_path / 'warm.csv')}"
    assert not any(change.effects.values())


def test_such_a_file_is_named_if_git_does_not_hold_it(tmp_path):
    spec = warmed(tmp_path)
    (tmp_path / ".gitignore").write_text("warm.csv\n")
    commit(tmp_path)
    (note,) = catspec.diff(spec, rev="HEAD").notes
    assert "warm.csv is not in git" in note
    (tmp_path / "warm.csv").unlink()
    assert not catspec.diff(spec, rev="HEAD").changes


def test_a_deal_that_only_a_scenario_holds_is_compared(tmp_path):
    scenarios = {"buy": {"portfolio.holdings.q": {"deal": "quake.yaml", "face": 5}}}
    spec = fund(tmp_path, {"low": model_holdings(tmp_path)["low"]}, top={"scenarios": scenarios})
    commit(tmp_path)
    assert not catspec.diff(spec, rev="HEAD", paths=1000).changes
    bond(tmp_path, "quake", {"quake": QUAKE}, linear(100, 1400), "occurrence")
    (line,) = catspec.diff(spec, rev="HEAD", paths=1000).changes
    assert (line.path, line.old, line.new, line.effects) == ("quake.yaml: tranches.A.layer.attachment", 700, 100, {})


@pytest.mark.parametrize("date", ["2025-09-15", "2025-10-15"], ids=["one market", "two markets"])
def test_a_ticket_meets_a_tolerance_without_running_to_its_cap(tmp_path, monkeypatch, date):
    sample = Fund.sample

    def short_sample(self, paths=None):
        found = sample(self, paths)
        assert found.paths < 1_000_000
        return found

    monkeypatch.setattr(Fund, "sample", short_sample)
    holdings, top = model_holdings(tmp_path), {"engine": {"tolerance": 0.012}}
    old = fund(tmp_path, holdings, "old", top)
    new = fund(tmp_path, holdings | {"low": ("low.yaml", 100)}, "new", top, date=date)
    move = catspec.diff(old, new).figures["portfolio.expected_loss"]
    for figure in (move.old, move.new):  # a ticket takes its errors from groups of paths, so they are rougher
        assert 0 < figure.error < 1.25 * 0.012 * figure.value


def test_a_tranche_that_was_repaid_and_taken_out_is_not_passed_over(tmp_path):
    spec = deal({"storm": STORM}, layer=linear(700, 900), dates=dates("01-01"))
    later = save(tmp_path / "later.yaml", spec)
    spec["tranches"]["B"] = spec["tranches"]["A"] | {"maturity": "2025-03-03"}
    earlier = save(tmp_path / "earlier.yaml", spec)

    def said(*days):
        return [note for note in catspec.diff(earlier, later, on=days).notes if "due to pay" in note]

    (note,) = said("2025-01-05", "2025-07-02")
    assert note.startswith("tranches.B ")
    assert note.endswith("on 2025-03-03.")
    assert not said("2025-01-05", "2025-03-02")
