"""What importing the package costs. `pyproject.toml` says which folder may import which."""

import subprocess
import sys


def modules_loaded_by(code):
    script = f"{code}\nimport sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_the_package_and_its_command_line_load_no_solver():
    loaded = modules_loaded_by("import dueshop, dueshop.cli; dueshop.read('workshop')")
    assert loaded.isdisjoint({"highspy", "numba", "ortools", "pandas", "pyomo"})


def test_importing_the_package_loads_none_of_its_parts():
    ours = {name for name in modules_loaded_by("import dueshop") if name.startswith("dueshop")}
    assert ours == {"dueshop", "dueshop.moved", "dueshop.version"}
