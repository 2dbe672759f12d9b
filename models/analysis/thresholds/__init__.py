"""Locate a survival threshold by simulation, and draw the search."""
