"""`python -m gamekit` is the `gamekit` command."""

from gamekit.cli import main

if __name__ == "__main__":
    main()
