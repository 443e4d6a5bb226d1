"""Cartan's calculus: wedge, d, the interior product, the Lie derivative and the bracket."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from operator import mul
from typing import Any, overload

from cartan.errors import CartanError
from cartan.forms.form import Form, Terms, wedge_terms
from cartan.forms.vector import VectorField
from cartan.linear.rows import add_multiple, add_term, combined, mapped
from cartan.scalars import ONE


def require(value: Any, kind: type, name: str) -> None:
    if not isinstance(value, kind):
        hint = "; a function needs its chart, as in chart.d(f) or chart.form(f)" * (kind is Form)
        raise CartanError(f"{name} needs a {kind.__name__}, not {type(value).__name__}{hint}")


def listed(values: Any, what: str, single: Any = ()) -> list[Any]:
    """An argument as a list; a value of the type `single` stands for a list of one."""
    if isinstance(values, single):
        return [values]
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise CartanError(f"expected a list of {what}, not {type(values).__name__}")
    return list(values)


def wedge(*factors: Any) -> Form:
    """The wedge product of forms and functions."""
    chart = next((factor.chart for factor in factors if isinstance(factor, Form)), None)
    if chart is None:
        raise CartanError("wedge needs at least one form")
    product: Form = reduce(mul, map(chart.form, factors))
    return product


def d(form: Form) -> Form:
    """The exterior derivative: d(f θ) = df ∧ θ + f dθ, with dθ from the chart's structure."""
    require(form, Form, "d")
    chart, terms = form.chart, Terms()
    for monomial, coefficient in form.terms.items():
        for i, slope in chart.gradient(coefficient).items():
            sign, longer = chart.product((i,), monomial)
            if sign:
                add_term(terms, longer, slope * sign)
        for n, i in enumerate(monomial):
            if structure := chart.structure(i):
                rest = {monomial[:n] + monomial[n + 1 :]: coefficient * (-1) ** n}
                add_multiple(terms, wedge_terms(chart, structure, rest))
    return Form(chart, form.degree + 1, terms)


def interior(field: VectorField, form: Any) -> Form:
    """The interior product v ⌟ ω, which puts v in the first slot and sends functions to 0."""
    require(field, VectorField, "interior")
    form, terms = field.chart.form(form), Terms()
    for monomial, coefficient in form.terms.items():
        for n, i in enumerate(monomial):
            if i in field.terms:
                value = coefficient * field.terms[i]
                add_term(terms, monomial[:n] + monomial[n + 1 :], -value if n % 2 else value)
    return Form(form.chart, max(form.degree - 1, 0), terms)


@overload
def lie(field: VectorField, target: VectorField) -> VectorField: ...
@overload
def lie(field: VectorField, target: Any) -> Form: ...
def lie(field: VectorField, target: Any) -> Form | VectorField:
    """The Lie derivative, by Cartan's formula L_v = i_v d + d i_v; on a vector field, the bracket."""
    if isinstance(target, VectorField):
        return bracket(field, target)
    require(field, VectorField, "lie")
    form = field.chart.form(target)
    return interior(field, d(form)) + d(interior(field, form))


def bracket(u: VectorField, v: VectorField) -> VectorField:
    """The Lie bracket: θ([u, v]) = u(θ(v)) - v(θ(u)) - dθ(u, v)."""
    require(u, VectorField, "bracket")
    require(v, VectorField, "bracket")
    chart = u.chart
    terms = combined(mapped(chart.own(v).terms, u.derivative), mapped(u.terms, v.derivative), -ONE)
    for i in range(chart.dimension):
        if structure := chart.structure(i):
            add_term(terms, i, interior(u, interior(v, Form(chart, 2, structure))).scalar)
    return VectorField(chart, terms)
