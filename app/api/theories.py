"""What a model's theories predict."""

import warnings
from collections.abc import Mapping

from quadrat.app.api.arguments import ModelName, read_one_range
from quadrat.models.analysis import predictions
from quadrat.models.analysis.predictions import BifurcationResult, TheoryResult
from quadrat.models.analysis.thresholds.results import ThresholdResult
from quadrat.models.catalog.registry import load_model


def theory(model: ModelName, /, *, method: str = "pair", **parameters: object) -> TheoryResult:
    """Find the equilibria of one of a model's theories, unstable and extinct ones included.

    Args:
        model: A built-in model's name, or a rule file's path or text.
        method: `"pair"` for the pair approximation, or `"mean-field"`. The automaton and
            competition also have `"textbook"` and `"textbook-ode"`.
        **parameters: The model's parameters, as `describe` lists them. The rest keep their defaults.

    Returns:
        The dictionary that `quadrat theory` prints. An incomplete one comes with a `RuntimeWarning`.

    Example:
        >>> result = quadrat.theory("contact", birth=2, method="mean-field")
        >>> [(round(each["values"]["A"], 6), each["stable"]) for each in result["equilibria"]]
        [(0.0, False), (0.5, True)]
    """
    loaded = load_model(model)
    result = predictions.equilibria(loaded.theory(method), loaded.parameters.resolve(parameters))
    warn_if_incomplete(result)
    return result


def bifurcation(
    model: ModelName,
    /,
    *,
    vary: Mapping[str, tuple[float, float]],
    method: str = "pair",
    orbit: bool = False,
    **parameters: object,
) -> BifurcationResult:
    """Follow a theory's equilibria and cycles along one parameter.

    Args:
        model: A built-in model's name, or a rule file's path or text.
        vary: `{name: (low, high)}`, for one continuous parameter that the theory depends on.
        method: The theory, as in `theory`.
        orbit: Whether to add the orbit diagram and Lyapunov exponents. Only a theory in discrete
            time has them.
        **parameters: The model's other parameters. The rest keep their defaults.

    Returns:
        The dictionary that `quadrat bifurcation` prints, and `plot` draws. An incomplete one comes
        with a `RuntimeWarning`.

    Example:
        >>> diagram = quadrat.bifurcation("contact", vary={"birth": (0.5, 4)})
        >>> [(point["kind"], round(point["at"], 4)) for point in diagram["points"]]
        [('transcritical', 1.3333)]
    """
    loaded = load_model(model)
    values = loaded.parameters.resolve(parameters)
    chosen = loaded.theory(method)
    result = predictions.bifurcation(loaded, chosen, values, read_one_range(vary), orbit)
    warn_if_incomplete(result)
    return result


def warn_if_incomplete(result: TheoryResult | BifurcationResult | ThresholdResult) -> None:
    """Warn the caller of a public function if a solver gave up."""
    if gaps := result.get("incomplete"):
        warnings.warn(predictions.describe_gaps(gaps), RuntimeWarning, stacklevel=3)
