"""Derive a rule set's mean-field and pair equations, term by term, for showing on the page."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from quadrat.models.catalog.rule_sets.expressions import Expression
from quadrat.models.catalog.rule_sets.rule_set import RuleSet

_NEIGHBOURS = 4
_SHARE_WITHIN_PAIR = Fraction(1, _NEIGHBOURS)  # of a site's meetings, those with the pair's other
_SHARE_OUTSIDE_PAIR = 1 - _SHARE_WITHIN_PAIR

Variable = tuple[int, ...]  # (a,) for P(a), or (a, b) with a ≤ b for P(a, b)


class Term(NamedTuple):
    """A rate times a product of variables, over the variable `divisor` if there is one."""

    rate: Expression
    factors: tuple[Variable, ...]  # sorted, so that like terms are equal
    divisor: Variable = ()


# For each variable, the coefficient of each term in its time derivative.
Equations = defaultdict[Variable, defaultdict[Term, Fraction]]


class _SiteChange(NamedTuple):
    """One site's part in a rule."""

    rate: Expression
    old: int
    new: int
    partner: int | None  # the state that a neighbour must have; None for a rule of one site


def mean_field_equations(rules: RuleSet) -> Equations:
    """Return dP(a)/dt for each state a that some rule changes."""
    equations = _empty_equations()
    for change in _site_changes(rules):
        factors = [(change.old,)]
        if change.partner is not None:
            factors.append((change.partner,))
        term = Term(change.rate, tuple(sorted(factors)))
        equations[(change.old,)][term] -= 1
        equations[(change.new,)][term] += 1
    return equations


def pair_equations(rules: RuleSet) -> Equations:
    """Return dP(a, b)/dt, with triples closed as P(a, b, c) = P(a, b)·P(b, c)/P(b)."""
    equations = _empty_equations()
    # The pair's two sites react with each other.
    for rule in rules.rules:
        if len(rule.before) == 2:
            old = _pair(*rule.before)
            new = _pair(*rule.after)
            _add_flow(equations, old, new, Term(rule.rate, (old,)), _SHARE_WITHIN_PAIR)
    # One of its sites changes alone, or with a neighbour outside the pair.
    for change in _site_changes(rules):
        for unchanged in range(len(rules.states)):
            old = _pair(change.old, unchanged)
            new = _pair(change.new, unchanged)
            if change.partner is None:
                _add_flow(equations, old, new, Term(change.rate, (old,)), Fraction(1))
            else:
                factors = sorted([old, _pair(change.old, change.partner)])
                term = Term(change.rate, tuple(factors), divisor=(change.old,))
                _add_flow(equations, old, new, term, _SHARE_OUTSIDE_PAIR)
    return equations


def _empty_equations() -> Equations:
    return defaultdict(lambda: defaultdict(Fraction))


def _pair(a: int, b: int) -> Variable:
    return min(a, b), max(a, b)


def _site_changes(rules: RuleSet) -> Iterator[_SiteChange]:
    """Yield a change for each site of each rule, unless the rule leaves that site as it was."""
    for rule in rules.rules:
        for site, (old, new) in enumerate(zip(rule.before, rule.after, strict=True)):
            if old != new:
                partner = rule.before[1 - site] if len(rule.before) == 2 else None
                yield _SiteChange(rule.rate, old, new, partner)


def _add_flow(
    equations: Equations, old: Variable, new: Variable, term: Term, coefficient: Fraction
) -> None:
    """Move probability from the pair `old` to the pair `new`, at `coefficient` times `term`."""
    for pair, sign in ((old, -1), (new, 1)):
        # The mirror image of this flow also happens, and lands on the same variable if a = b.
        a, b = pair
        copies = 2 if a == b else 1
        equations[pair][term] += sign * coefficient * copies
