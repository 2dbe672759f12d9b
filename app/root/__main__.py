"""`python -m quadrat` is the `quadrat` command."""

import sys

from quadrat.app.cli import main

if __name__ == "__main__":
    sys.exit(main())
