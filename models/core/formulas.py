"""Typeset the equations that describe the built-in models."""

from latex2mathml.converter import convert

from quadrat.models.core.model import EquationSection


def equation_section(title: str, text: str, *equations: str) -> EquationSection:
    """Return a section whose equations are given in LaTeX. Never pass it a user's text."""
    return EquationSection(title, text, [_to_mathml(equation) for equation in equations])


def _to_mathml(latex: str) -> str:
    # A prime is a raised glyph already, and would be raised twice as a superscript.
    latex = latex.replace("'", r"\text{′}")
    return convert(rf"\displaystyle {latex}")
