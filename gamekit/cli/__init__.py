"""The command line: one file a command, and no logic."""

from gamekit.cli.app import main, run

__all__ = ["main", "run"]
