"""What users get from the linear solver."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Generic, TypeVar

import sympy as sp

from cartan.linear.families import Condition, Writer
from cartan.linear.parameters import Component
from cartan.linear.system import LinearSystem, Solution
from cartan.notation.printing import Displayed, linear_equation, lines, words, written
from cartan.scalars import ONE, Scalar, to_sympy

Item = TypeVar("Item")
Element = TypeVar("Element", bound=Displayed)


class Listing(Sequence[Item]):
    """A result that is the sequence of what its first field holds."""

    def __getitem__(self, n: Any) -> Any:
        return getattr(self, fields(self)[0].name)[n]  # type: ignore[arg-type]

    def __len__(self) -> int:
        return len(self[:])


class Assignment(Displayed, Mapping[Any, sp.Expr]):
    """Values of symbols or functions, also found by name: a mapping that cannot be changed."""

    def __init__(self, values: Mapping[Any, sp.Expr]) -> None:
        self._values = dict(values)

    def __getitem__(self, key: Any) -> sp.Expr:
        if isinstance(key, str):
            return {k.name: value for k, value in self._values.items()}[key]
        return self._values[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def _written(self, as_latex: bool, bare: Sequence[Any] = ()) -> str:
        pairs = (
            f"{written(k, as_latex, [k])} = {written(v, as_latex, bare)}" for k, v in self.items()
        )
        return (r",\quad " if as_latex else ", ").join(pairs) or "{}"


@dataclass(frozen=True, repr=False)
class Family(Displayed, Generic[Element]):
    """A `generator` in arbitrary `functions`, on which the `conditions` must vanish."""

    generator: Element
    functions: tuple[sp.Expr, ...]
    conditions: tuple[sp.Expr, ...]

    def _written(self, as_latex: bool) -> str:
        bare = [f for f in self.functions if all(a.is_Symbol for a in f.args)]
        head = self.generator._written(as_latex, bare)  # type: ignore[call-arg]
        functions = ", ".join(written(f, as_latex) for f in self.functions)
        line = head + words(",  for any ", as_latex) + functions
        conditions = [linear_equation(c, self.functions, as_latex) for c in self.conditions]
        if len(conditions) > 1:
            indent = r"\quad " if as_latex else "    "
            return lines(
                [line + words(" with", as_latex), *(indent + c for c in conditions)], as_latex
            )
        return line + "".join(words(" with ", as_latex) + c for c in conditions)


@dataclass(frozen=True, repr=False)
class SolutionSpace(Displayed, Generic[Element]):
    """A linear space: the span of the `generators`, plus the `families`.

    `dimension` is an integer or `sympy.oo`; None if the work was cut short before it was known.
    `complete` is true if the completed system proves that nothing is missing, wherever the
    `assumptions` do not vanish.
    """

    generators: tuple[Element, ...]
    families: tuple[Family[Element], ...]
    dimension: Any
    complete: bool
    assumptions: tuple[sp.Expr, ...]

    _NAMING: ClassVar[str] = " = "

    def summary(self) -> str:
        """The size of the space, and how sure that is."""
        parts = [counted(len(self.generators), "generator")]
        parts += [counted(len(self.families), "family", "families")] * bool(self.families)
        size = {None: "unknown", sp.oo: "infinite"}.get(self.dimension, self.dimension)
        status = "proved complete" if self.complete else "INCOMPLETE: the work was cut short"
        return f"{' and '.join(parts)}; dimension {size}; {status}."

    def rows(self, as_latex: bool) -> list[str]:
        def label(letter: str, n: int) -> str:
            return (f"{letter}_{{{n}}}" if as_latex else f"{letter}{n}") + self._NAMING

        rows = [label("X", n) + g._written(as_latex) for n, g in enumerate(self.generators, 1)]
        rows += [label("Y", n) + f._written(as_latex) for n, f in enumerate(self.families, 1)]
        return [*rows, words(self.summary(), as_latex)]

    def _written(self, as_latex: bool) -> str:
        return lines(self.rows(as_latex) + assuming(self.assumptions, as_latex), as_latex)


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count} {one if count == 1 else many or one + 's'}"


def equations_text(expressions: Iterable[sp.Expr], as_latex: bool) -> str:
    return ", ".join(f"{written(c, as_latex)} = 0" for c in expressions)


def explicit_values(component: Component) -> Assignment:
    """The parameters that its conditions give in closed form."""
    return Assignment({x: v for x, value in component.pairs if (v := to_sympy(value)) != x})


def case_text(values: Assignment, conditions: Sequence[sp.Expr], as_latex: bool) -> str:
    """The values, and then the conditions that they do not solve."""
    explicit = [f"{written(x, as_latex)} = {written(v, as_latex)}" for x, v in values.items()]
    return ", ".join(
        explicit + [equations_text([c], as_latex) for c in conditions if not c.has(*values)]
    )


def assuming(assumptions: Sequence[sp.Expr], as_latex: bool) -> list[str]:
    """The line that states the assumptions, if there are any."""
    listed = inequalities(assumptions, as_latex)
    return [words("Assuming ", as_latex) + listed] if assumptions else []


def inequalities(nonzero: Sequence[sp.Expr], as_latex: bool) -> str:
    return ", ".join(_inequality(a, as_latex) for a in nonzero)


def _inequality(nonzero: sp.Expr, as_latex: bool) -> str:
    """f + |f| ≠ 0 reads better as f > 0."""
    for modulus in nonzero.atoms(sp.Abs):
        (f,) = modulus.args
        for sign, side in ((1, " > 0"), (-1, " < 0")):
            if nonzero in (f + sign * modulus, -f - sign * modulus):
                return written(f, as_latex) + side
    return written(nonzero, as_latex) + (r" \neq 0" if as_latex else " ≠ 0")


def presented(solution: Solution, element: Callable[[Sequence[Scalar]], Any]) -> dict[str, Any]:
    """The fields of a `SolutionSpace`, with `element` to make each member from its components."""
    return {
        "generators": tuple(map(element, solution.basis)),
        "families": tuple(
            Family(
                element(f.values), _expressions(f.functions), tuple(map(_collected, f.conditions))
            )
            for f in solution.families
        ),
        "dimension": solution.freedom and solution.freedom.dimension,
        "complete": solution.complete,
        "assumptions": _expressions(solution.assumptions),
    }


def _expressions(scalars: Iterable[Scalar]) -> tuple[sp.Expr, ...]:
    return tuple(map(to_sympy, scalars))


def _collected(condition: Condition) -> sp.Expr:
    return sp.Add(*(to_sympy(value) * to_sympy(term) for term, value in condition))


@dataclass(frozen=True, repr=False)
class DeterminingEquations(Displayed):
    """Linear `equations`, each equal to 0, for the `unknowns`, which are components of a field.

    They are split for generic parameters and arbitrary functions. `coordinates` says in which
    direction each unknown points.
    """

    unknowns: tuple[sp.Expr, ...]
    equations: tuple[sp.Expr, ...]
    coordinates: tuple[sp.Symbol, ...]
    assumptions: tuple[sp.Expr, ...]

    def _written(self, as_latex: bool) -> str:
        arrow = r"\, \partial_{{{}}}" if as_latex else " ∂{}"
        field = " + ".join(
            written(f, as_latex) + arrow.format(written(x, as_latex))
            for f, x in zip(self.unknowns, self.coordinates, strict=True)
        )
        rows = [linear_equation(e, self.unknowns, as_latex) for e in self.equations]
        return lines([f"X = {field}", *rows, *assuming(self.assumptions, as_latex)], as_latex)


def determining(
    system: LinearSystem, names: Sequence[str], coordinates: Sequence[sp.Symbol]
) -> DeterminingEquations:
    """The split equations of a linear system, short ones first, with names for the unknowns."""
    splitter = system.split(generic=True)
    while not system.names.isdisjoint(names):
        names = [f"{name[0]}{name}" for name in names]
    write = Writer(splitter.space, dict(enumerate(names)))
    rows = sorted(splitter.equations(), key=lambda row: (len(row), max(row)))
    return DeterminingEquations(
        tuple(to_sympy(write({splitter.space.term(n): ONE})) for n in range(len(names))),
        tuple(dict.fromkeys(_collected(write.condition(row)) for row in rows)),
        tuple(coordinates),
        _expressions(splitter.assumptions.nonzero()),
    )
