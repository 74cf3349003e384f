"""Set catspec up in .venv, with nothing but Python, and then do one thing.

python3 tasks.py demo    write greece-fitted.html, the report of the five-year Greek bond
python3 tasks.py test    run the tests; further arguments go to pytest
python3 tasks.py lint    run ruff and mypy
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# For each task: what to install, and the modules to run.
TASKS = {
    "demo": (".", [["catspec", "report", "specs/greece-fitted.yaml", "-o", "greece-fitted.html"]]),
    "test": (".[test]", [["pytest", "-q", "-n", "auto", *sys.argv[2:]]]),
    "lint": (".[test,lint]", [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]]),
}


def run(*arguments: str) -> None:
    if status := subprocess.run([str(PYTHON), "-m", *arguments], cwd=ROOT, check=False).returncode:
        sys.exit(status)


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("catspec needs Python 3.11 or later.")
    requirement, commands = TASKS[sys.argv[1]]
    if not PYTHON.with_name("pip.exe" if os.name == "nt" else "pip").exists():
        venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
    print(f"Installing {requirement} in .venv", flush=True)
    run("pip", "install", "--quiet", "--disable-pip-version-check", "--editable", requirement)
    for command in commands:
        run(*command)


if __name__ == "__main__":
    main()
