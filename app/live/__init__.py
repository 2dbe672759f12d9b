"""Worlds and curves that run in the background. Nothing here touches Bokeh."""
