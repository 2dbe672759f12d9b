"""Every benchmark: `python benchmarks/all.py [NAME ...]`. It takes 15 to 25 minutes."""

import sys
from importlib import import_module

from measure import hardware

NAMES = (
    "automaton",
    "cyclic_lattice",
    "discs",
    "birth_death",
    "page",
    "sweeps",
    "classroom",
    "memory",
)

if __name__ == "__main__":
    print(hardware())
    for name in sys.argv[1:] or NAMES:
        import_module(name).main()
