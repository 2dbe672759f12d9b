"""Files that ship with Quadrat: precomputed curves, and the page's scripts and styles."""

from pathlib import Path

FOLDER = Path(__file__).resolve().parent
