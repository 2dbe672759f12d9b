"""A model's equilibria and bifurcation diagrams, as plain data."""

from typing import Any

from quadrat.models.base.errors import InputError
from quadrat.models.base.jobs import run_to_end
from quadrat.models.base.parameter_types import Values
from quadrat.models.core.model import Model, Theory
from quadrat.models.numerics.dynamics.bifurcation import find_bifurcation
from quadrat.models.numerics.dynamics.continuation import SystemFamily
from quadrat.models.numerics.dynamics.equilibria import find_equilibria
from quadrat.models.numerics.dynamics.orbits import orbit_diagram


def equilibria(theory: Theory, values: Values) -> dict[str, Any]:
    system = theory.system(values)
    return {
        "equilibria": [
            {
                "values": {name: float(x) for name, x in system.observe(found.state).items()},
                "stable": found.stability.stable,
            }
            for found in run_to_end(find_equilibria(system))
        ]
    }


def theory_family(
    model: Model, theory: Theory, values: Values, name: str, low: float, high: float
) -> SystemFamily:
    # Steps that are even in the logarithm resolve a wide range at both ends.
    log = low > 0 and (model.parameters.find_continuous(name).log or high > 100 * low)
    return SystemFamily(
        lambda at: theory.system(model.parameters.with_value(values, name, at)), low, high, log
    )


def parse_range(
    model: Model, values: Values, vary: tuple[str, object, object]
) -> tuple[float, float]:
    name, *ends = vary
    low, high = (model.parameters.find_continuous(name).parse(name, end) for end in ends)
    if not high - low > 1e-6 * abs(high):
        raise InputError(f"the range {low:g}:{high:g} of {name} is empty; give LOW below HIGH")
    for end in (low, high):
        model.parameters.resolve({name: end}, values)
    return low, high


def bifurcation(
    model: Model, theory: Theory, values: Values, vary: tuple[str, object, object], orbit: bool
) -> dict[str, Any]:
    name, (low, high) = vary[0], parse_range(model, values, vary)
    if model.parameters.stored_name(name) not in theory.uses:
        raise InputError(
            f"the {theory.method} theory does not depend on {name}; "
            f"it depends on {', '.join(theory.uses)}"
        )
    family = theory_family(model, theory, values, name, low, high)
    if orbit and not family.system_at(low).discrete:
        raise InputError(f"an orbit diagram needs a map, and the {theory.method} theory is an ODE")
    species = [each.name for each in model.observables if each.species]
    result = {
        "parameter": name,
        "method": theory.method,
        "species": species,
        **run_to_end(find_bifurcation(family)),
    }
    return {**result, "orbits": run_to_end(orbit_diagram(family))} if orbit else result
