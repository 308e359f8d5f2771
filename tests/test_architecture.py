"""Which folder may import which, and what importing the package costs."""

import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def imports_of(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", ["problem", "data", "models", "heuristics", "bnb"])
def test_a_folder_imports_only_itself_and_the_problem(folder):
    ours = {name.split(".")[1] for name in imports_of(folder) if name.startswith("dueshop.")}
    assert "problem" in ours
    assert ours <= {folder, "problem"}


@pytest.mark.parametrize("folder", ["problem", "data", "models", "heuristics", "bnb"])
def test_no_folder_imports_by_name_what_it_may_not_import(folder):
    dodges = {"importlib.import_module", "pkgutil.resolve_name"}
    assert dodges.isdisjoint(imports_of(folder))


def test_every_package_is_installed():
    tool = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]
    found = {
        ".".join([package, *path.parent.relative_to(ROOT / folder).parts])
        for package, folder in tool["setuptools"]["package-dir"].items()
        for path in (ROOT / folder).rglob("*.py")
    }
    assert found == set(tool["setuptools"]["packages"])


def test_the_branch_and_bound_calls_no_other_solver():
    assert {name.split(".")[0] for name in imports_of("bnb")}.isdisjoint({"ortools", "pyomo"})


def modules_loaded_by(code):
    script = f"{code}\nimport sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_the_checker_shares_no_code_with_the_graph():
    loaded = modules_loaded_by("import dueshop.problem.checker")
    assert loaded.isdisjoint({"dueshop.problem.graph", "dueshop.problem.costs", "numpy"})


def test_the_package_and_its_command_line_load_no_solver():
    loaded = modules_loaded_by("import dueshop, dueshop.cli; dueshop.read('workshop')")
    assert loaded.isdisjoint({"highspy", "numba", "ortools", "pandas", "pyomo"})
