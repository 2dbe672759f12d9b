"""Rule files: read one, and make a whole model of it. The format is in docs/rules.md.

A file's bytes become `text`, then the TOML tables of a `source`, which the `reader` checks and
turns into a `rule_set`, with `reactions` and `rates` to parse each rule. `model` makes a model of
that, with its `parameters`, and with its `equations` written out by `typesetting`.
"""
