"""Rule files: read one, and make a whole model of it. The format is in docs/rules.md.

A file's bytes become `text`, then the TOML tables of a `source`, which leaves out Markdown `fences`
and explains `syntax_errors`. The `reader` checks the tables and turns them into a `rule_set`, with
its `derived` parameters and its `start`. On the way, `reactions` parses each rule, and `arithmetic`
turns `tokens` into `expressions`. `model` makes a model of the rule set, with its `parameters`, its
words for a `still_start`, and its `equations` written out by `typesetting`.
"""
