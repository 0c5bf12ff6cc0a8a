"""The command line: one file a command, and no logic."""

from gamekit.cli.app import main

__all__ = ["main"]
