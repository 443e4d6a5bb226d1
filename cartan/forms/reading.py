"""Forms from text."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp

from cartan.errors import CartanError
from cartan.forms.form import Form
from cartan.notation.grammar import located
from cartan.notation.meaning import Meaning
from cartan.notation.problem import Problem, read_problem
from cartan.notation.scope import Scope

if TYPE_CHECKING:
    from cartan.forms.chart import Chart


def read_form(chart: Chart, text: str) -> Form:
    problem = read_problem(text, Scope(coordinates=[x.name for x in chart.coordinates]))
    if len(problem.relations) > 1:
        raise located(problem.relations[1], "expected one form, but a second starts here")
    return read_forms(chart, problem)[0]


def read_forms(chart: Chart, problem: Problem) -> list[Form]:
    """The forms of a problem. An equation stands for its left side less its right."""
    names: dict[str, Any] = {chart.label(i, False): w for i, w in enumerate(chart.differentials)}
    for x in chart.coordinates:
        if x.name in names:
            raise CartanError(f"in text, {x} would be both a coordinate and a differential")
        names[x.name] = x

    def derivative(expression: sp.Expr, variables: list[str]) -> sp.Expr:
        return expression.diff(*(names[x] for x in variables))

    meaning = Meaning(problem.scope, names, derivative, chart.d)
    forms = []
    for relation in problem.relations:
        left, *right = [meaning(side) for side in relation.children[::2]]
        with meaning.at(relation):
            forms.append(chart.form(left) - sum(right))
    return forms
