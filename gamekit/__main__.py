"""`python -m gamekit` is the `gamekit` command."""

from gamekit.cli import run

if __name__ == "__main__":
    run()
