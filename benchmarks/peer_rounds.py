"""Runs inside a peer's environment: one round of work for each line of standard input."""

import json
import sys
from collections.abc import Callable
from typing import Any

import numpy as np


def viridicle(grid: str, rates: list, attempts: int, shortcut: bool) -> Callable[[], Any]:
    from viridicle import LatticeGeography

    lattice = LatticeGeography(np.load(grid), np.array(rates), generator=0)
    return lambda: lattice.run(num_steps=attempts, allow_diffusion_trick=shortcut)[-1].tolist()


if __name__ == "__main__":
    one_round = globals()[sys.argv[1]](**json.loads(sys.argv[2]))
    for _ in sys.stdin:
        print(json.dumps(one_round()), flush=True)
