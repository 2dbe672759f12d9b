"""The `quadrat` command: its arguments, and what each subcommand does."""

from quadrat.app.cli.dispatch import main

__all__ = ["main"]
