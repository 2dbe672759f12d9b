"""Links: a run as the query of a URL, and back."""

import base64
import zlib
from urllib.parse import parse_qsl, urlencode

from quadrat.models.errors import InputError, echo
from quadrat.models.parameters import SEED, format_value
from quadrat.models.registry import OWN_RULES, find_model, model_from_text, model_names
from quadrat.models.rule_sets.text import MOST_BYTES, decode
from quadrat.models.runs import Run

FORMAT = "1"
_FORMAT_KEY = "link-format"  # no parameter has a hyphen in its name
_RULES_KEY = "rule-text"
_TRACKERS = ("utm_", "fbclid", "gclid", "bokeh-")  # added by mail programs and the like
_MOST_MESSAGES = 4


def _pack(text: str) -> str:
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def _unpack(packed: str) -> str:
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(base64.urlsafe_b64decode(packed + "=="), MOST_BYTES + 1)
    except (ValueError, zlib.error):
        data = b""
    if not inflater.eof and len(data) <= MOST_BYTES:
        raise InputError(f"{_RULES_KEY} is damaged or cut short; copy the whole link")
    return decode(data)


def write_link(run: Run) -> str:
    """Every value is spelt out, so that a link outlives a change of defaults."""
    values = {name: format_value(value) for name, value in run.values.items()}
    fields = {"model": run.model.name, **values, "seed": run.seed, _FORMAT_KEY: FORMAT}
    if run.model.name == OWN_RULES:
        fields[_RULES_KEY] = _pack(run.model.source)
    return "?" + urlencode(fields)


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
        if _RULES_KEY in given:
            model = model_from_text(_unpack(given.pop(_RULES_KEY)))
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
