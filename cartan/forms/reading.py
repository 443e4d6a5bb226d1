"""Forms and vector fields from text."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import sympy as sp

from cartan.errors import CartanError
from cartan.notation.grammar import located
from cartan.notation.meaning import Meaning
from cartan.notation.problem import Problem, read_problem
from cartan.notation.scope import Scope

if TYPE_CHECKING:
    from cartan.forms.chart import Chart


def read_one(chart: Chart, text: str, names: Mapping[str, Any] | None = None) -> Any:
    """The one function, form or vector field in a text, where `names` may stand for some more."""
    scope = Scope(coordinates=[x.name for x in chart.coordinates], parameters=list(names or ()))
    problem = read_problem(text, scope)
    if len(problem.relations) > 1:
        raise located(problem.relations[1], "expected one expression, but a second starts here")
    return read_all(
        chart, problem, lambda value: value if hasattr(value, "chart") else chart.form(value), names
    )[0]


def read_all(
    chart: Chart,
    problem: Problem,
    convert: Callable[[Any], Any],
    more: Mapping[str, Any] | None = None,
) -> list[Any]:
    """The values of a problem's lines. An equation stands for its left side less its right."""
    names: dict[str, Any] = {chart.label(i, False): w for i, w in enumerate(chart.differentials)}
    for i, field in enumerate(chart.frame):
        label = chart.label(i, False, vector=True)
        names[label] = names["@" + label[1:]] = field
    for x in chart.coordinates:
        if x.name in names:
            raise CartanError(f"in text, {x} would be both a coordinate and a differential")
        names[x.name] = x

    def derivative(expression: sp.Expr, variables: list[str]) -> sp.Expr:
        return expression.diff(*(names[x] for x in variables))

    meaning = Meaning(problem.scope, {**(more or {}), **names}, derivative, chart.d)
    values = []
    for relation in problem.relations:
        left, *right = [meaning(side) for side in relation.children[::2]]
        with meaning.at(relation):
            values.append(convert(left - right[0] if right else left))
    return values
