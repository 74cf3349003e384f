"""The shape of the package."""

import ast
import subprocess
import sys

import catspec
from tests.deals import ROOT, SPECS

# Each imports only from those before it.
ORDER = """version limits arrays errors files parallel registry results spec data marginals copulas frequencies perils
fitting contracts rates premiums deal engines planner reporting workflow api __init__ cli __main__""".split()  # noqa: SIM905


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module == "catspec":
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("catspec."):
            yield node.module.split(".")[1]


def modules():
    for path in (ROOT / "catspec").rglob("*.py"):
        yield path.relative_to(ROOT / "catspec").parts[0].removesuffix(".py"), path


def test_imports_run_one_way():
    assert [
        (path.name, used) for part, path in modules() for used in imports(path) if ORDER.index(used) > ORDER.index(part)
    ] == []


def test_reports_read_only_results():
    used = {used for part, path in modules() if part == "reporting" for used in imports(path)}
    assert used <= {"reporting", "results", "errors", "files", "version", "arrays"}


def test_pricing_a_plain_deal_imports_nothing_heavy():
    code = f"import catspec, sys; catspec.price({str(SPECS / 'greece-five-year.yaml')!r}); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert (
        loaded & {"polars", "matplotlib", "jinja2", "scipy.stats", "scipy.special", "scipy.optimize", "distributed"}
        == set()
    )


def test_every_public_name_is_in_the_manual():
    manual = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("python.md", "plugins.md"))
    assert [name for name in catspec.__all__ if f"`{name}" not in manual or not hasattr(catspec, name)] == []
