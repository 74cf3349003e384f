"""A deal's life in a real git repository: lock, check and diff."""

import json
import shutil

import pytest
import yaml

import catspec
from tests.deals import SPECS, deal, exponential, gpd, linear, peril, poisson, run_cli
from tests.repositories import commit, git

PRICE = "tranches.A.price"


class Repository:
    def __init__(self, root):
        self.root, self.spec = root, root / "deals" / "greece.yaml"

    def git(self, *arguments):
        return git(self.root, *arguments).stdout

    def edit(self, name, old, new):
        path = self.root / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def run(self, *arguments):
        return run_cli(*arguments, cwd=self.root)

    def price(self):
        return catspec.price(self.spec).tranches["A"].price.value


@pytest.fixture
def repo(tmp_path):
    """deals/greece.yaml extends base.yaml, which reads greece.csv. All are committed, with a lock."""
    repo = Repository(tmp_path)
    shutil.copy(SPECS / "greece-fitted.yaml", tmp_path / "base.yaml")
    shutil.copy(SPECS / "greece.csv", tmp_path)
    repo.spec.parent.mkdir()
    repo.spec.write_text("extends: ../base.yaml\npricing: {premium: {rate: 5%}}\n")
    catspec.lock(repo.spec)
    commit(tmp_path)
    return repo


def test_how_a_spec_is_typed_moves_nothing(repo):
    base = repo.root / "base.yaml"
    base.write_text(
        "# keys sorted, comments gone\n" + yaml.safe_dump(yaml.safe_load(base.read_text()), sort_keys=True),
        newline="\r\n",
    )
    repo.edit("deals/greece.yaml", "5%", "0.05")
    repo.edit("base.yaml", "index: magnitude", "index: ( magnitude )")
    repo.edit("base.yaml", "fixing: end", "fixing: end\n      per_year: 1")
    (repo.root / "greece.csv").write_text((repo.root / "greece.csv").read_text(), newline="\r\n")
    assert repo.run("check", "deals").returncode == 0
    assert repo.run("lock", "deals/greece.yaml").returncode == 0
    assert repo.git("diff", "--stat", "--", "deals/greece.lock.json") == ""
    assert json.loads(repo.run("diff", "deals/greece.yaml", "--rev", "HEAD", "--json").stdout)["changes"] == []


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("deals/greece.yaml", "5%", "6%", "term    pricing.premium.rate: 5% -> 6%"),
        ("greece.csv", "1966,5.1", "1966,5.9", "data    data.maxima: ../greece.csv"),
        ("deals/greece.lock.json", '"value": 770.42', '"value": 770.43', "figure  tranches.A.price: 770.43"),
    ],
)
def test_check_names_what_moved(repo, file, old, new, said):
    repo.edit(file, old, new)
    done = repo.run("check", "deals/greece.yaml")
    assert (done.returncode, said in done.stdout, PRICE in done.stdout) == (1, True, True)
    catspec.lock(repo.spec)
    assert catspec.check(repo.spec).ok


def test_a_lock_remembers_the_engine_it_was_made_with(repo):
    lock = json.loads(catspec.lock(repo.spec, engine="simulation", paths=5000, seed=7).read_text())
    assert (lock["seed"], lock["figures"][PRICE]["method"]) == (7, "simulation")
    assert catspec.check(repo.spec).ok


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (None, "no lock file"),
        ("<<<<<<< HEAD", "merge conflict"),
        ('{"lock_version": 2}', "Upgrade"),
        ('{"lock_version": 1}', "damaged"),
    ],
)
def test_a_missing_or_unreadable_lock(repo, content, said):
    lock = repo.spec.with_suffix(".lock.json")
    lock.write_text(content) if content else lock.unlink()
    done = repo.run("check", repo.spec)
    assert (done.returncode, said in done.stderr) == (2, True)


def test_diff_reads_the_base_and_the_data_at_the_revision(repo):
    before = repo.price()
    repo.edit("base.yaml", "notional: 1000", "notional: 1100")
    repo.edit("greece.csv", "1966,5.1", "1966,5.9")
    repo.edit("deals/greece.yaml", "5%", "6%")
    repo.git("commit", "-qam", "Change three things")
    changes = json.loads(repo.run("diff", "deals/greece.yaml", "--rev", "HEAD~1", "--json").stdout)["changes"]
    by_path = {change["path"]: change for change in changes}
    assert set(by_path) == {"data.maxima", "tranches.A.notional", "pricing.premium.rate"}
    assert (by_path["pricing.premium.rate"]["old"], by_path["pricing.premium.rate"]["new"]) == (0.05, 0.06)
    assert sum(change["effects"][PRICE] for change in changes) == pytest.approx(repo.price() - before, rel=1e-12)
    assert [path for path, change in by_path.items() if change["effects"]["tranches.A.annual.expected_loss"]] == [
        "data.maxima"
    ]
    assert "| old | 770.42 |" in repo.run("diff", "deals/greece.yaml", "--rev", "HEAD~1", "--markdown").stdout
    assert "5% -> 6%" in repo.run("diff", "deals/greece.yaml", "--rev", "HEAD~1").stdout


def test_diff_explains_a_bad_revision_and_untracked_data(repo):
    assert "git knows no revision" in repo.run("diff", repo.spec, "--rev", "--help-me").stderr
    assert "write --rev HEAD" in repo.run("diff", repo.spec, "HEAD").stderr
    repo.git("rm", "-q", "--cached", "greece.csv")
    repo.git("commit", "-qm", "Stop tracking the data")
    assert "not in git" in catspec.diff(repo.spec, rev="HEAD").notes[0]


BASE = deal(peril(poisson(2), gpd(100, 0.3)), layer=linear(500, 900), cover={"retention": 300}, rate=0.04)


def diff_to(changes, **options):
    old = catspec.load(BASE)
    found = catspec.diff(old, catspec.load(old, set=changes), **options)
    for path, move in found.figures.items():
        whole = (move.new.value if move.new else 0) - (move.old.value if move.old else 0)
        assert sum(change.effects[path] for change in found.changes) == pytest.approx(whole, abs=1e-12)
    return {change.path: change for change in found.changes}


@pytest.mark.parametrize(
    ("changes", "paths"),
    [
        (
            {"tranches.A.layer.attachment": 1000, "tranches.A.layer.exhaustion": 2000, "term": 2},
            {"tranches.A.layer", "term"},
        ),
        ({"covers.X.limit": 100, "covers.X.reinstatements": [1]}, {"covers.X"}),
        ({"perils.p.marginals.loss": exponential(150)}, {"perils.p.marginals.loss"}),
        ({"tranches.B": {"notional": 5}, "tranches.A": None}, {"tranches.A", "tranches.B"}),
        (
            {"rates.s": {"type": "flat", "rate": 0.05}, "rates.r": None, "pricing.discount": "s"},
            {"rates.s + rates.r + pricing.discount"},
        ),
    ],
)
@pytest.mark.parametrize("engine", ["exact", "simulation"])
def test_changes_that_are_only_valid_together_count_as_one(changes, paths, engine):
    assert set(diff_to(changes, engine=engine, paths=2000)) == paths


def test_an_interaction_is_split_evenly():
    price = catspec.price(BASE).tranches["A"].price.value
    changes = diff_to({"tranches.A.notional": 2, "rates.r.rate": 0, "name": "Renamed"})
    assert changes["tranches.A.notional"].effects[PRICE] == pytest.approx(price * (1 + 1.04) / 2)
    assert changes["name"].effects[PRICE] == 0


def test_reordering_the_variables_of_a_correlation_matrix_is_a_change(tmp_path):
    def spec(order):
        copula = {"type": "gaussian", "correlation": [[1, 0.9, 0], [0.9, 1, 0], [0, 0, 1]]}
        return deal(
            {"frequency": poisson(1), "marginals": {name: exponential(1) for name in order}, "copula": copula},
            index="a + b",
            layer=linear(4, 8),
        )

    catspec.lock(spec("bac"), tmp_path / "lock.json")
    assert catspec.check(spec("bac"), tmp_path / "lock.json").ok
    assert catspec.check(spec("acb"), tmp_path / "lock.json").moved[0].path == "perils.p"
    assert catspec.diff(spec("abc"), spec("acb")).changes[0].effects[PRICE] > 0.01


@pytest.mark.parametrize("slip", ["misspelt extends", "deleted spec", "bad value in a base"])
def test_checking_a_folder_never_passes_over_a_broken_spec(repo, slip):
    catspec.lock(repo.root / "base.yaml")
    assert repo.run("check", ".").returncode == 0
    if slip == "misspelt extends":
        repo.spec.write_text("extnds: ../base.yaml\n")
    elif slip == "deleted spec":
        repo.spec.unlink()
    else:
        (repo.root / "base.lock.json").unlink()
        repo.edit("base.yaml", "rate: 5%", "rate: 5%%")
    assert repo.run("check", ".").returncode == 2


def test_diff_follows_a_link_as_it_pointed_then(repo):
    data = repo.root / "greece.csv"
    data.rename(repo.root / "first.csv")
    (repo.root / "second.csv").write_text((repo.root / "first.csv").read_text().replace("1966,5.1", "1966,5.9"))
    data.symlink_to("first.csv")
    repo.git("add", ".")
    repo.git("commit", "-qm", "Link the data")
    data.unlink()
    data.symlink_to("second.csv")
    assert [change.path for change in catspec.diff(repo.spec, rev="HEAD").changes] == ["data.maxima"]


def test_a_rename_says_what_else_changed():
    new = catspec.load(BASE, set={"tranches.Senior": BASE["tranches"]["A"] | {"notional": 2}, "tranches.A": None})
    assert catspec.diff(BASE, new).notes == ["If tranches.A was renamed Senior, it also has notional: 1.0 -> 2.0."]


def test_a_lock_and_its_spec_are_never_written_over_by_mistake(repo):
    before = repo.git("status", "--short")
    with pytest.raises(catspec.SpecError, match=r"ends in \.json"):
        catspec.lock(repo.spec, repo.spec)
    assert repo.run("price", repo.spec, "-o", "deals/greece.lock.json").returncode == 2
    assert repo.git("status", "--short") == before == ""
