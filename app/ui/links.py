"""Links: a run as the query of a URL, and back. See docs/formats.md."""

import base64
import zlib
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode

from quadrat.app.live.limits import Limits
from quadrat.models.base.errors import InputError, shorten
from quadrat.models.base.numbers import format_value
from quadrat.models.catalog.registry import USER_RULES, find_model, model_from_text, model_names
from quadrat.models.catalog.rule_sets.text import MOST_BYTES, decode
from quadrat.models.core.runs import Run, parse_seed

FORMAT = "1"
LONGEST_LINK = 32_000

# No parameter has a hyphen in its name.
_FORMAT_KEY, _RULES_KEY, _TWIN_KEY, _SHOW = "link-format", "rule-text", "compare-with", "show-"
_TRACKERS = ("utm_", "fbclid", "gclid", "bokeh-")  # added by mail programs and the like
_MOST_MESSAGES = 4


class Link(NamedTuple):
    run: Run  # as its good values describe it
    shown: dict[str, str]  # choices of what to show, such as the view
    messages: list[str]  # one for each bad value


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
    if run.twin:
        fields[_TWIN_KEY] = run.twin
    if run.model.name == USER_RULES:
        fields[_RULES_KEY] = _pack(run.model.source)
    return "?" + urlencode(fields)


def read_link(query: str, limits: Limits) -> Link:
    if len(query) > LONGEST_LINK:
        raise InputError(f"that link is too long; at most {LONGEST_LINK:,} characters are read")
    pairs = parse_qsl(query.removeprefix("?"), keep_blank_values=True)
    given = {name: value for name, value in pairs if not name.startswith((*_TRACKERS, _SHOW))}
    shown = {name.removeprefix(_SHOW): value for name, value in pairs if name.startswith(_SHOW)}
    messages, twin = [], given.pop(_TWIN_KEY, "")
    if (version := given.pop(_FORMAT_KEY, FORMAT)) != FORMAT:
        messages.append(
            f"{_FORMAT_KEY}={shorten(version)} is from a later Quadrat; this one reads 1"
        )
    model, seed = find_model(model_names()[0]), 0
    try:
        model = find_model(given.pop("model", model.name))
        if _RULES_KEY in given:
            model = model_from_text(_unpack(given.pop(_RULES_KEY)))
    except InputError as error:
        messages.append(str(error))
    try:
        seed = parse_seed(given.pop("seed", seed))
    except InputError as error:
        messages.append(str(error))
    values, refused = model.parameters.resolve_valid(
        given, lambda values: limits.check(Run(model, values))
    )
    run, messages = Run(model, values, seed), messages + refused
    try:
        limits.check(replace(run, twin=twin))
        run = replace(run, twin=twin)
    except InputError as error:
        messages += [str(error)] * bool(twin)
    if len(messages) > _MOST_MESSAGES:
        messages[_MOST_MESSAGES:] = [f"{len(messages) - _MOST_MESSAGES} more values"]
    return Link(run, shown, [f"Left out of this link: {each}." for each in messages])
