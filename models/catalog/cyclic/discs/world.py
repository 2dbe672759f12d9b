"""Lattice-free cyclic competition: its parameters and world."""

import math

import numpy as np
from scipy import ndimage, spatial

from quadrat.models.base.parameter_types import Integer, Number, Selector, Values
from quadrat.models.base.types import Array
from quadrat.models.catalog.cyclic.discs.cell_list import CONTACT, new_cell_list
from quadrat.models.catalog.cyclic.discs.events import SENSING_RANGE, Behaviour, run_events
from quadrat.models.catalog.cyclic.discs.pairs import neighbour_statistics
from quadrat.models.catalog.cyclic.discs.repulsion import LEAST_DISTANCE, Repulsion, wrapped_places
from quadrat.models.catalog.cyclic.shared import INITIAL_DENSITY, CyclicParameters
from quadrat.models.core.lattice import apportion
from quadrat.models.core.pictures import Discs, Picture, Raster
from quadrat.models.core.plane import PlaneWorld, Species
from quadrat.models.core.world import Snapshot
from quadrat.models.numerics.randomness import new_stream

SCENARIOS = ("NNN", "PNN", "PNE", "PPN", "PPE", "PEN", "PEE", "ENN", "EEN")  # the paper's Table 1
PRESSURE_RADIUS = 2.5
PRESSURE_LEVELS = 16

_WARNING_LASTS = 40  # generations, so that it does not flicker
_EVENTS_IN_A_SLICE = 20_000
_ALL_SCENARIOS = (*SCENARIOS, *(a + b + c for a in "NPE" for b in "NPE" for c in "NPE"))


class CyclicFreeParameters(CyclicParameters):
    size = Integer(
        100,
        label="Size",
        doc="The world's side, in diameters.",
        bounds=(10, 500),
        softbounds=(20, 200),
        log=True,
        live=False,
    )
    movement = Selector(
        objects=("unit", "continuous"),
        label="Movement",
        doc="A migrant swaps with a neighbour or steps one unit; or it steps up to 1.5 along each axis, "
        "and then M = 1.32·migration / size².",
    )
    scenario = Selector(
        objects=tuple(dict.fromkeys(_ALL_SCENARIOS)),
        label="Scenario",
        doc="For A, B and C in turn: Pursue its prey, Escape its predator, or Neither.",
    )
    pursuit = Number(
        0.5,
        label="Pursuit β",
        doc="How far one touching prey draws a pursuer, or a predator repels.",
        bounds=(0, 10),
        softbounds=(0, 2),
    )
    crowding_radius = Number(
        1.5,
        label="Crowding radius",
        doc="A disc divides only with fewer than six others this near. The paper's 1 jams the world.",
        bounds=(1, 3),
        main=False,
    )


class CyclicFreeWorld(PlaneWorld):
    """Soft discs of diameter 1 that divide, compete and migrate (Daly et al. 2019, 2.2 and 2.3).

    A generation is size² events, and ends with the discs pushing each other apart.
    """

    species_count = 3

    def __init__(self, values: Values, entropy: np.random.SeedSequence) -> None:
        super().__init__(values)
        self.side, self._area = float(values["size"]), values["size"] ** 2
        self.most_individuals = 4 * self._area
        self.sweeps = 0.0  # of the last repulsion
        self._capped = -math.inf, 0.0  # when one last met its cap, and at what least distance
        self._events = 0
        for_start, for_stream = entropy.spawn(2)
        self._stream = new_stream(for_stream)
        counts = apportion(self._area, [INITIAL_DENSITY] * 3)[1:]
        species = np.repeat(np.array([1, 2, 3], dtype=np.uint8), counts)
        places = np.random.RandomState(np.random.SFC64(for_start)).random_sample((len(species), 2))
        self._repulsion: Repulsion | None = None
        self._arrange(places * self.side, species)

    def _arrange(self, positions: Array, species: Species) -> None:
        reach = max(self.values["crowding_radius"], SENSING_RANGE) * CONTACT**2
        self.discs = new_cell_list(self.side, reach, positions, species, room=self._area)

    def write_particles(self, positions: Array, species: Species) -> None:
        self._arrange(positions, species)
        if self._repulsion:
            self._repulsion = Repulsion(positions[:, 0], positions[:, 1], self.side)

    def _brush_spacing(self, radius: float) -> float:
        return 1.0

    def _discs(self) -> tuple[Array, Array, Species]:
        discs, count = self.discs, self.discs.census[0]
        return discs.x[:count], discs.y[:count], discs.species[:count]

    def snapshot(self) -> Snapshot:
        x, y, species = self._discs()
        return {"positions": np.column_stack([x, y]), "species": species.copy()}

    def update(self, values: Values) -> None:
        super().update(values)
        self._arrange(*self.snapshot().values())

    def _behaviour(self) -> Behaviour:
        values = self.values
        signs = [0, *({"P": 1, "N": 0, "E": -1}[letter] for letter in values["scenario"])]
        odds = values["reproduction"], values["competition"], values["migration"]
        continuous, urges = values["movement"] == "continuous", values["pursuit"] * np.array(signs)
        return Behaviour(*odds, values["crowding_radius"], continuous, urges)

    def advance_slice(self, until: float) -> None:
        area, wanted = self._area, math.floor(until * self._area + 1e-6)
        if self._repulsion:
            self._repel(self._repulsion)
        elif events := min(wanted - self._events, area - self._events % area, _EVENTS_IN_A_SLICE):
            run_events(self.discs, self._behaviour(), events, self._stream)
            self._events += events
            if self._events % area == 0:
                self._repulsion = Repulsion(*self._discs()[:2], self.side)
        arrived = self._events == wanted and not self._repulsion
        self.time = until if arrived else max(self.time, (self._events - 1) / area)

    def _repel(self, repulsion: Repulsion) -> None:
        if repulsion.step():
            return
        self._repulsion, self.sweeps = None, repulsion.sweeps
        if repulsion.least < LEAST_DISTANCE:
            self._capped = self.time, repulsion.least
        x, y = wrapped_places(repulsion.places, self.side)
        # Neighbours in the world become neighbours in memory.
        order = np.argsort(
            (y // 3).astype(np.uint16) * 256 + (x // 3).astype(np.uint16), kind="stable"
        )
        self._arrange(np.column_stack([x[order], y[order]]), self._discs()[2][order])

    def observe(self) -> tuple[float, ...]:
        x, y, species = self._discs()
        patchiness, encounter, _, least = neighbour_statistics(x, y, species, self.side)
        if least == math.inf:
            # With no other disc, the nearest is a disc's own image across the torus.
            tree = spatial.KDTree(np.column_stack([x, y]), boxsize=self.side)
            least = float(tree.query(tree.data, k=2)[0][:, 1].min(initial=self.side))
        densities = np.bincount(species, minlength=4)[1:] / self._area
        return *densities.tolist(), patchiness, encounter, least

    @property
    def frozen(self) -> bool:
        return bool(self.discs.census[0] == 0)

    @property
    def warning(self) -> str:
        time, least = self._capped
        if self.time - time > _WARNING_LASTS:
            return ""
        gap = math.floor(1000 * least) / 1000
        return f"packed tight: repulsion stopped at its cap, with discs {gap:.3f} apart"

    def picture(self, view: str) -> Picture:
        x, y, species = self._discs()
        places = (np.column_stack([x, y]) * (65535.99 / self.side)).astype(np.uint16)
        if view != "pressure":
            return Discs(places, species.copy(), 1 / self.side)
        side = int(min(2 * self.side, 300))
        cells = places.astype(np.intp) * side >> 16
        counts = np.bincount(cells[:, 1] * side + cells[:, 0], minlength=side * side)
        # A Gaussian as wide as a disc of that radius, which is smoother and separable.
        per_unit = side / self.side
        density = ndimage.gaussian_filter(
            counts.reshape(side, side) * np.float32(per_unit**2),
            PRESSURE_RADIUS / 2 * per_unit,
            mode="wrap",
        )
        return Raster(np.clip((density - 0.5) * 20, 0, PRESSURE_LEVELS - 1).astype(np.uint8))
