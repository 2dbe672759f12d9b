"""The two cyclic models, each with the other as its first twin."""

from dataclasses import replace

from quadrat.models.base.parameter_types import Values
from quadrat.models.catalog.cyclic.discs import model as discs
from quadrat.models.catalog.cyclic.lattice import model as lattice
from quadrat.models.core.model import Model, Twin


def _at_equal_mobility(model: Model, values: Values, other: Model) -> tuple[Model, Values]:
    """The same values in the other model, as far as it has them. The paper compares them so."""
    shared = {key: value for key, value in values.items() if key in other.parameters.declared()}
    shared["mobility"] = model.parameters.value_of(values, "mobility")
    del shared["migration"]
    return other, shared


_AS_DISCS = Twin("Lattice-free", lambda model, values: _at_equal_mobility(model, values, DISCS))
_ON_LATTICE = Twin("On a lattice", lambda model, values: _at_equal_mobility(model, values, LATTICE))

LATTICE: Model = replace(lattice.MODEL, twins=(_AS_DISCS, *lattice.MODEL.twins))
DISCS: Model = replace(discs.MODEL, twins=(_ON_LATTICE, *discs.MODEL.twins))
