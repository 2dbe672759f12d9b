"""A rule set's mean-field and pair equations, written out term by term and typeset."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from html import escape
from typing import NamedTuple

from quadrat.models.catalog.rule_sets.rates import Rate
from quadrat.models.catalog.rule_sets.rule_set import RuleSet
from quadrat.models.core.model import EquationSection

_NEIGHBOURS = 4
_MOST_TERMS = 600

Variable = tuple[int, ...]  # P(a), or P(a, b) with a ≤ b


class Term(NamedTuple):
    rate: Rate
    factors: tuple[Variable, ...]
    divisor: Variable = ()


Equations = defaultdict[Variable, defaultdict[Term, Fraction]]


def _changes(rules: RuleSet) -> Iterator[tuple[Rate, int, int, int | None]]:
    """Each rate at which one site goes from a state to another, and the partner it needs."""
    for rule in rules.rules:
        for end, (old, new) in enumerate(zip(rule.before, rule.after, strict=True)):
            if old != new:
                yield rule.rate, old, new, rule.before[1 - end] if len(rule.before) == 2 else None


def mean_field_equations(rules: RuleSet) -> Equations:
    equations: Equations = defaultdict(lambda: defaultdict(Fraction))
    for rate, old, new, partner in _changes(rules):
        term = Term(rate, tuple(sorted([(old,)] if partner is None else [(old,), (partner,)])))
        equations[old,][term] -= 1
        equations[new,][term] += 1
    return equations


def pair_equations(rules: RuleSet) -> Equations:
    equations: Equations = defaultdict(lambda: defaultdict(Fraction))

    def pair(*states: int) -> Variable:
        return tuple(sorted(states))

    def flow(old: Variable, new: Variable, term: Term, share: Fraction) -> None:
        # The mirror image of this flow also happens, and lands on the same variable if a = b.
        for variable, sign in ((old, -1), (new, 1)):
            equations[variable][term] += sign * share * (2 if variable[0] == variable[1] else 1)

    for rule in (each for each in rules.rules if len(each.before) == 2):
        old = pair(*rule.before)
        flow(old, pair(*rule.after), Term(rule.rate, (old,)), Fraction(1, _NEIGHBOURS))
    for rate, before, after, partner in _changes(rules):
        for other in range(len(rules.states)):
            old, new = pair(before, other), pair(after, other)
            if partner is None:
                flow(old, new, Term(rate, (old,)), Fraction(1))
            else:
                term = Term(rate, tuple(sorted([old, pair(before, partner)])), (before,))
                flow(old, new, term, Fraction(_NEIGHBOURS - 1, _NEIGHBOURS))
    return equations


def _variable(rules: RuleSet, variable: Variable) -> str:
    names = ", ".join(rules.states[state] for state in variable)
    return f"<msub><mi>P</mi><mtext>{escape(names)}</mtext></msub>"


def _rate(rate: Rate) -> str:
    symbols = {"*": "·", "-": "−"}
    text = "".join(symbols.get(token, token) for token in rate.tokens)
    text = text if len(rate.tokens) == 1 else f"({text})"
    return f'<mspace width="0.15em"/><mtext>{escape(text)}</mtext><mspace width="0.2em"/>'


def _term(rules: RuleSet, term: Term, weight: Fraction, first: bool) -> str:
    sign = "<mo>−</mo>" if weight < 0 else "" if first else "<mo>+</mo>"
    top, bottom = abs(weight.numerator), weight.denominator
    number = f"<mfrac><mn>{top}</mn><mn>{bottom}</mn></mfrac>" if bottom > 1 else f"<mn>{top}</mn>"
    product = "".join(_variable(rules, factor) for factor in term.factors)
    if term.divisor:
        product = f"<mfrac><mrow>{product}</mrow>{_variable(rules, term.divisor)}</mfrac>"
    lead = '<mspace width="0"/>' if sign and not first else ""  # makes the sign a binary one
    return f"{lead}{sign}{number if abs(weight) != 1 else ''}{_rate(term.rate)}{product}"


def _typeset(rules: RuleSet, equations: Equations) -> list[str]:
    lines = []
    for variable in sorted(equations):
        terms = sorted(equations[variable].items(), key=lambda item: item[1] < 0)
        pieces = [
            _term(rules, term, weight, index == 0)
            for index, (term, weight) in enumerate(each for each in terms if each[1])
        ]
        change = f"<mrow><mi>d</mi>{_variable(rules, variable)}</mrow>"
        left = f"<mfrac>{change}<mrow><mi>d</mi><mi>t</mi></mrow></mfrac><mo>=</mo><mspace/>"
        # Browsers do not break a formula, so each term is one of its own.
        parts = [left, *(pieces or ["<mn>0</mn>"])]
        lines.append("<wbr>".join(f'<math displaystyle="true">{part}</math>' for part in parts))
    return lines


def rule_equation_sections(rules: RuleSet) -> tuple[EquationSection, ...]:
    equation_sections = []
    for title, text, equations in (
        (
            "Mean field",
            "P is the fraction of sites in a state. A site's neighbours are taken to be a random "
            "sample of the whole lattice.",
            mean_field_equations(rules),
        ),
        (
            "Pair approximation (PA)",
            "P with two states is the chance that a site is in the first and a given neighbour in "
            "the second. Of a site's four neighbours, the three outside the pair are taken to "
            "depend on that site alone.",
            pair_equations(rules),
        ),
    ):
        if (count := sum(map(len, equations.values()))) > _MOST_TERMS:
            equation_sections.append(
                EquationSection(title, f"{text} Its {count:,} terms are too many to show.")
            )
        else:
            equation_sections.append(EquationSection(title, text, _typeset(rules, equations)))
    return tuple(equation_sections)
