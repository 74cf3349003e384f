"""The `catspec` command and its subcommands."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from typing import Annotated

import typer

from catspec.version import __version__

_PANELS = {
    "pricing": "From a spec to a report",
    "data": "From a spec to a report",
    "reviewing": "Deals under version control",
    "authoring": "Writing specs",
}
"""For each module of commands, their heading in the help."""
_COMMANDS = {
    "validate": "pricing",
    "data": "data",
    **dict.fromkeys(("plan", "fit", "price", "report"), "pricing"),
    **dict.fromkeys(("lock", "check", "diff", "solve"), "reviewing"),
    **dict.fromkeys(("init", "components", "schema"), "authoring"),
}
"""In the order of the help, with the module that holds each."""


def _version(asked: bool) -> None:
    if asked:
        print(f"catspec {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Price catastrophe bonds from one YAML file, with an error bar on every figure."""


def app_for(arguments: Sequence[str]) -> typer.Typer:
    """If the arguments start with a command, the others are not loaded."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(epilog="Exit status: 0 done, 1 a check found a difference, 2 bad input.")(_root)
    for name in [first for first in arguments[:1] if first in _COMMANDS] or _COMMANDS:
        module = _COMMANDS[name]
        app.command(rich_help_panel=_PANELS[module])(getattr(importlib.import_module(f"catspec.cli.{module}"), name))
    return app
