"""Write a rule set's equations as MathML, with the user's names escaped."""

from fractions import Fraction
from html import escape

from quadrat.models.catalog.rule_sets.equations import (
    Equations,
    Term,
    Variable,
    mean_field_equations,
    pair_equations,
)
from quadrat.models.catalog.rule_sets.expressions import Call, Expression
from quadrat.models.catalog.rule_sets.rule_set import RuleSet
from quadrat.models.core.model import EquationSection

_MOST_TERMS = 600  # in a section
_TYPESET_OPERATORS = {"*": "·", "-": "−", ",": ", "}
_EMPTY_OPERAND = '<mspace width="0"/>'  # before a sign, this has it spaced as a binary operator

_MEAN_FIELD_TEXT = (
    "P is the fraction of sites in a state. A site's neighbours are taken to be a random "
    "sample of the whole lattice."
)
_PAIR_TEXT = (
    "P with two states is the chance that a site is in the first and a given neighbour in "
    "the second. Of a site's four neighbours, the three outside the pair are taken to "
    "depend on that site alone."
)
_DERIVED_TEXT = "These follow other parameters, so they have no sliders."


def rule_equation_sections(rules: RuleSet) -> tuple[EquationSection, ...]:
    """Return a section for the mean field, and one for the pair approximation, and any definitions."""
    sections = [
        _make_section("Mean field", _MEAN_FIELD_TEXT, mean_field_equations(rules), rules.states),
        _make_section("Pair approximation (PA)", _PAIR_TEXT, pair_equations(rules), rules.states),
    ]
    derived = rules.derived.expressions
    if derived:
        definitions = [_typeset_definition(name, value) for name, value in derived.items()]
        sections.append(EquationSection("Derived parameters", _DERIVED_TEXT, definitions))
    return tuple(sections)


def _make_section(
    title: str, text: str, equations: Equations, states: tuple[str, ...]
) -> EquationSection:
    term_count = sum(len(terms) for terms in equations.values())
    if term_count > _MOST_TERMS:
        return EquationSection(title, f"{text} Its {term_count:,} terms are too many to show.")
    lines = [
        _typeset_equation(variable, equations[variable], states) for variable in sorted(equations)
    ]
    return EquationSection(title, text, lines)


def _typeset_equation(
    variable: Variable, coefficients: dict[Term, Fraction], states: tuple[str, ...]
) -> str:
    """Return the equation for one variable's time derivative, with the gains before the losses."""
    gains = [term for term, coefficient in coefficients.items() if coefficient > 0]
    losses = [term for term, coefficient in coefficients.items() if coefficient < 0]
    right_side = [
        _typeset_term(term, coefficients[term], states, first=index == 0)
        for index, term in enumerate(gains + losses)
    ]
    if not right_side:
        right_side = ["<mn>0</mn>"]

    change = f"<mrow><mi>d</mi>{_typeset_variable(variable, states)}</mrow>"
    left_side = f"<mfrac>{change}<mrow><mi>d</mi><mi>t</mi></mrow></mfrac><mo>=</mo><mspace/>"
    # Browsers do not break a formula across lines, so each term is a formula of its own.
    parts = [left_side, *right_side]
    return "<wbr>".join(f'<math displaystyle="true">{part}</math>' for part in parts)


def _typeset_term(
    term: Term, coefficient: Fraction, states: tuple[str, ...], *, first: bool
) -> str:
    product = "".join(_typeset_variable(factor, states) for factor in term.factors)
    if term.divisor:
        divisor = _typeset_variable(term.divisor, states)
        product = f"<mfrac><mrow>{product}</mrow>{divisor}</mfrac>"
    sign = _typeset_sign(coefficient, first=first)
    return sign + _typeset_magnitude(abs(coefficient)) + _typeset_rate(term.rate) + product


def _typeset_sign(coefficient: Fraction, *, first: bool) -> str:
    sign = "<mo>−</mo>" if coefficient < 0 else "<mo>+</mo>"
    if not first:
        return _EMPTY_OPERAND + sign
    return sign if coefficient < 0 else ""


def _typeset_magnitude(magnitude: Fraction) -> str:
    if magnitude == 1:
        return ""
    if magnitude.denominator == 1:
        return f"<mn>{magnitude.numerator}</mn>"
    return f"<mfrac><mn>{magnitude.numerator}</mn><mn>{magnitude.denominator}</mn></mfrac>"


def _typeset_definition(name: str, expression: Expression) -> str:
    value = escape(_write_expression(expression))
    return f"<math><mtext>{escape(name)}</mtext><mo>=</mo><mtext>{value}</mtext></math>"


def _write_expression(expression: Expression) -> str:
    return "".join(_TYPESET_OPERATORS.get(token, token) for token in expression.tokens)


def _typeset_rate(rate: Expression) -> str:
    text = _write_expression(rate)
    is_one_factor = len(rate.tokens) == 1 or isinstance(rate.postfix[-1], Call)
    if not is_one_factor:
        text = f"({text})"
    return f'<mspace width="0.15em"/><mtext>{escape(text)}</mtext><mspace width="0.2em"/>'


def _typeset_variable(variable: Variable, states: tuple[str, ...]) -> str:
    names = ", ".join(states[state] for state in variable)
    return f"<msub><mi>P</mi><mtext>{escape(names)}</mtext></msub>"
