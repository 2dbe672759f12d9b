"""Quadrat in a dashboard of your own: `panel serve docs/examples/dashboard.py`."""

import holoviews as hv
import panel as pn

import quadrat

hv.extension("bokeh")

explorer = quadrat.Explorer("sirs", size=128, seed=1)

# Your widgets drive the world, and follow its own controls.
infection = pn.widgets.FloatSlider(name="Infection rate", start=0, end=10, step=0.1)
infection.value = explorer.values["infection"]
infection.param.watch(lambda event: explorer.param.update(values={"infection": event.new}), "value")
explorer.param.watch(lambda event: infection.param.update(value=event.new["infection"]), "values")
playing = pn.widgets.Checkbox.from_param(explorer.param.playing)


# Your plot follows the world.
def draw_densities(observed):
    bars = hv.Bars(list(observed.items()), "State", "Density")
    return bars.opts(ylim=(0, 1), width=360, height=140, toolbar=None)


densities = hv.DynamicMap(pn.bind(draw_densities, explorer.param.observed))

pn.Column(
    pn.Row(pn.Column("# An epidemic", infection, playing), densities),
    explorer,
    sizing_mode="stretch_width",
).servable(title="An epidemic")
