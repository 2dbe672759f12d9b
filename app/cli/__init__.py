"""The `quadrat` command: its arguments, and what each subcommand does.

To add a command:

1. In `arguments.py`, write a function that adds its arguments, and list it in `COMMANDS`.
2. In `commands.py`, write a function that carries it out, and list it in `HANDLERS`.

The two are apart so that `quadrat --help` need not import NumPy.
"""

from quadrat.app.cli.dispatch import main

__all__ = ["main"]
