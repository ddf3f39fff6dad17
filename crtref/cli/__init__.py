"""The `crtref` command, with a folder for each group of subcommands."""

from crtref.cli.app import main

__all__ = ["main"]
