"""Integration of a completed linear system, by invertible changes of its unknowns.

Each step replaces some unknowns by expressions in simpler ones, one to one on solutions. So at
every moment the expressions, with the remaining equations, are the general solution.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from math import prod

import sympy as sp

from cartan.effort import checkpoint
from cartan.linear.completion import Basis
from cartan.linear.decoupling import absorb, euclid, remove_sources
from cartan.linear.echelon import Echelon, cheapest
from cartan.linear.ode import fundamental_system, particular_solutions, wronskian
from cartan.linear.operators import Operator
from cartan.linear.rows import add_term, solved
from cartan.linear.separation import Separator
from cartan.linear.unknowns import Linear, Substitution, Term, Unknowns
from cartan.scalars import ONE, ZERO, Scalar, factors, symbol

Change = dict[int, Linear]
_MOST_DECOUPLINGS = 100


class GeneralSolution:
    """The `values` of the original unknowns in the current ones, which obey the `equations`."""

    def __init__(
        self, space: Unknowns, values: list[Linear], equations: list[Linear], separator: Separator
    ) -> None:
        self.space, self.separator = space, separator
        self.state = values, equations  # one attribute, so that Ctrl-C finds them in step
        self._unsolved: set[tuple[int, int]] = set()

    @property
    def values(self) -> list[Linear]:
        return self.state[0]

    @property
    def equations(self) -> list[Linear]:
        return self.state[1]

    def unknowns(self) -> list[int]:
        rows = self.values + self.equations
        return sorted({self.space.unknown(term) for row in rows for term in row})

    def complete(self, free: frozenset[sp.Symbol] = frozenset()) -> Basis:
        basis = Basis(self.space, self.equations, self.separator, free)
        values = [basis.reduce(row) for row in self.values]
        basis.forget_definitions()
        self.state = values, basis.equations()
        return basis

    def change(self, change: Change) -> None:
        substitute = Substitution(self.space, change)
        equations = [row for row in map(substitute, self.equations) if row]
        self.state = [substitute(row) for row in self.values], equations

    def integrate(self, basis: Basis) -> Basis:
        """Integrate as far as possible, and return the basis of what is left."""
        decouplings = 0
        while basis.rules:
            checkpoint("integrating: {} equations left", len(basis.rules))
            if change := self._polynomials(basis):
                self.change(change)
            elif self.eliminate():
                pass
            elif change := self._ordinary(basis):
                self.change(change)
            elif decouplings < _MOST_DECOUPLINGS and (change := self._decoupling(basis)):
                decouplings += 1
                self._note_poles(change)
                self.change(change)
            else:
                break
            basis = self.complete()
        return basis

    def _polynomials(self, basis: Basis) -> Change:
        """An unknown with a vanishing pure derivative is a polynomial in that variable."""
        space, change = self.space, Change()
        for unknown in self.unknowns():
            zeros = [space.counts(term) for term in basis.leaders(unknown) if not basis.rules[term]]
            bounds = {
                i: k for counts in zeros for i, k in enumerate(counts) if 0 < k == sum(counts)
            }
            if not bounds:
                continue
            inside = [[c[i] for i in bounds] for c in zeros if sum(c[i] for i in bounds) == sum(c)]
            rest = space.arguments[unknown] & ~sum(1 << i for i in bounds)
            variables = [symbol(space.variables[i]) for i in bounds]
            change[unknown] = {
                space.new(rest): prod(map(pow, variables, powers), start=ONE)
                for powers in _degrees(list(bounds.values()), inside)
            }
        return change

    def eliminate(self, exactly: bool = False) -> bool:
        """Solve equations for unknowns that they hold undifferentiated, and nowhere else.

        With `exactly`, only where the coefficient is a number and no `free` symbol is in the way.
        """
        progress = False
        while found := min(self._eliminable(exactly), default=None):
            checkpoint()
            *_, n, term = found
            row = self.equations[n]
            self.separator.assumptions.pivot(row[term])
            self.change({self.space.unknown(term): solved(row, term)})
            progress = True
        return progress

    def _eliminable(self, exactly: bool) -> Iterator[tuple[int, ...]]:
        space = self.space
        variables = self.separator.assumptions.variables.difference(space.variables)
        for n, row in enumerate(self.equations):
            bare = [t for t in row if not space.order(t) and not (exactly and row[t].size > 1)]
            if not bare:
                continue
            derived = {space.unknown(term) for term in row if space.order(term)}
            bare = [term for term in bare if space.unknown(term) not in derived]
            if not bare or (exactly and any(v.symbols & variables for v in row.values())):
                continue
            mask = space.dependence(row)
            for term in bare:
                if not mask & ~space.arguments[space.unknown(term)]:
                    yield row[term].size, len(row), -term, n, term

    def _ordinary(self, basis: Basis) -> Change:
        """Solve the lowest ordinary differential equation that the system implies."""
        space = self.space
        searches = {
            (unknown, i): _ordinary_equation(basis, unknown, i)
            for unknown in self.unknowns()
            for i in space.places(space.arguments[unknown])
            if (unknown, i) not in self._unsolved
        }
        while searches:
            found = []
            for key, search in list(searches.items()):
                equation = next(search, False)
                if equation is not None:
                    del searches[key]
                if isinstance(equation, tuple):
                    operator, sources = equation
                    size = sum(a.size for a in (*operator.coefficients, *sources.values()))
                    found.append((bool(sources), size, key, operator, sources))
            for _, _, (unknown, i), operator, sources in sorted(found, key=lambda f: f[:3]):
                value = self._solution(unknown, i, operator, sources)
                if value is not None:
                    return {unknown: value}
                self._unsolved.add((unknown, i))
        return {}

    def _solution(self, unknown: int, i: int, operator: Operator, sources: Linear) -> Linear | None:
        space, x = self.space, operator.x
        solutions = fundamental_system(operator)
        if solutions is None:
            return None
        assumptions = self.separator.assumptions
        if any(not a.symbols <= assumptions.variables for a in operator.coefficients):
            for base, _ in factors(wronskian(solutions, x)[0])[1]:
                if x not in base.symbols:
                    assumptions.pivot(base)
        rest = space.arguments[unknown] & ~(1 << i)
        value = {space.new(rest): y for y in solutions}
        parts = particular_solutions(solutions, list(sources.values()), x)
        for term, part in zip(sources, parts, strict=True):
            add_term(value, term, part)
        self._note_poles({unknown: value})
        return value

    def _decoupling(self, basis: Basis) -> Change:
        return euclid(basis) or absorb(basis) or remove_sources(basis)

    def _note_poles(self, change: Change) -> None:
        for value in change.values():
            for coefficient in value.values():
                self.separator.assumptions.pivot(coefficient.denominator)


def _degrees(bounds: list[int], corners: list[list[int]]) -> Iterator[tuple[int, ...]]:
    for powers in product(*map(range, bounds)):
        if not any(all(map(int.__le__, corner, powers)) for corner in corners):
            yield powers


def _ordinary_equation(
    basis: Basis, unknown: int, i: int
) -> Iterator[tuple[Operator, Linear] | None]:
    """Differentiate an unknown by one variable until its derivatives become dependent.

    Each order yields None, and the last one L and the sources in L(unknown) = sources. The sources
    are terms whose unknowns depend only on its other arguments.
    """
    space = basis.space
    rest = space.arguments[unknown] & ~(1 << i)

    def moves(term: Term) -> bool:
        return term >= 0 and bool(space.arguments[space.unknown(term)] & ~rest)

    def choose(row: Mapping[Term, Scalar]) -> Term | None:
        moving = {term: value for term, value in row.items() if moves(term)}
        return cheapest(moving) if moving else None

    highest = max(map(space.order, basis.rules)) + 2
    derivatives = Echelon[Term](choose=choose)
    derivative = basis.reduce({space.term(unknown): ONE})
    order = 0
    while all(space.order(term) <= highest for term in derivative):
        row = derivatives.reduce({**derivative, -1 - order: -ONE})  # negative keys count orders
        if derivatives.add(row) is None:
            sources = {term: value for term, value in row.items() if term >= 0}
            operator = Operator(
                [-row.get(-1 - k, ZERO) for k in range(order + 1)], space.variables[i]
            )
            reach = space.dependence(sources) | space.mask(
                frozenset().union(*(a.symbols for a in operator.coefficients))
            )
            if order and not reach & ~space.arguments[unknown]:
                yield operator, sources
            return
        if order:
            yield None
        derivative = basis.reduce(space.diff(derivative, i))
        order += 1
