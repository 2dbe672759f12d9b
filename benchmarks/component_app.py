"""What `panel serve` runs for the benchmarks: one Explorer, opened as a link would open the page."""

import panel as pn

import quadrat

given = {name: values[0].decode() for name, values in pn.state.session_args.items()}
quadrat.Explorer(given.pop("model", None), **given).servable()
