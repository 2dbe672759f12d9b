"""Links: a run as the query of a URL, and back."""

from urllib.parse import parse_qsl, urlencode

from quadrat.models.errors import InputError, echo
from quadrat.models.parameters import SEED, format_value
from quadrat.models.registry import find_model, model_names
from quadrat.models.runs import Run

FORMAT = "1"
_FORMAT_KEY = "link-format"  # no parameter has a hyphen in its name
_TRACKERS = ("utm_", "fbclid", "gclid", "bokeh-")  # added by mail programs and the like
_MOST_MESSAGES = 4


def write_link(run: Run) -> str:
    """Every value is spelt out, so that a link outlives a change of defaults."""
    values = {name: format_value(value) for name, value in run.values.items()}
    return "?" + urlencode(
        {"model": run.model.name, **values, "seed": run.seed, _FORMAT_KEY: FORMAT}
    )


def read_link(query: str) -> tuple[Run, list[str]]:
    """The run that the link's good values describe, and a message for each bad one."""
    pairs = parse_qsl(query.removeprefix("?"), keep_blank_values=True)
    given = {name: value for name, value in pairs if not name.startswith(_TRACKERS)}
    messages = []
    if (version := given.pop(_FORMAT_KEY, FORMAT)) != FORMAT:
        messages.append(f"{_FORMAT_KEY}={echo(version)} is from a later Quadrat; this one reads 1")
    model, seed = find_model(model_names()[0]), 0
    try:
        model = find_model(given.pop("model", model.name))
    except InputError as error:
        messages.append(str(error))
    try:
        seed = SEED.parse("seed", given.pop("seed", seed))
    except InputError as error:
        messages.append(str(error))
    values, refused = model.parameters.salvage(given)
    messages += refused
    if len(messages) > _MOST_MESSAGES:
        messages[_MOST_MESSAGES:] = [f"{len(messages) - _MOST_MESSAGES} more values"]
    return Run(model, values, seed), [f"Left out of this link: {each}." for each in messages]
