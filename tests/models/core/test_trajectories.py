"""Links and saved runs depend on a seed's trajectory, so no release may change one."""

import pytest

import quadrat


@pytest.mark.parametrize(
    ("name", "given", "recorded"),
    [
        ("automaton", {}, [0.17486572265625]),
        ("competition", {}, [0.556640625, 0.5286865234375]),
        ("competition", {"scheme": "three-state"}, [0.22552490234375, 0.19732666015625]),
        ("cyclic-lattice", {}, [0.2174, 0.208]),
        ("cyclic-free", {"size": 20}, [0.3425, 0.2275]),
        ("cyclic-free", {"size": 20, "movement": "continuous", "scenario": "PEN"}, [0.2875, 0.3]),
        ("birth-death", {}, [290]),
        ("birth-death", {"crowding": 0.0001, "birth": 0.3}, [1620]),
        ("birth-death", {"scheme": "birth-first"}, [327]),
        ("sirs", {}, [0.48797607421875, 0.10540771484375]),
        ("contact", {"birth": 0.5}, [0.99945068359375, 0.00054931640625]),
    ],
)
def test_a_seed_keeps_its_trajectory(name, given, recorded):
    observed = quadrat.Simulation(name, seed=7, **given).advance(12).observe()
    assert list(observed.values())[:2] == recorded
