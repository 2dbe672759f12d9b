"""Typeset the equations that describe the built-in models."""

from latex2mathml.converter import convert

from quadrat.models.core.model import EquationSection


def equation_section(title: str, text: str, *equations: str) -> EquationSection:
    """A passage whose equations are given in LaTeX. Never pass it a user's text."""
    # A prime is a raised glyph already, and would be raised twice as a superscript.
    written = (each.replace("'", r"\text{′}") for each in equations)
    return EquationSection(title, text, [convert(rf"\displaystyle {each}") for each in written])
