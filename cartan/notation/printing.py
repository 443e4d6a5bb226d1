"""Expressions as on paper: as text in the input language, and as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from cartan.notation.names import is_name, read_shift


def _derivative(node: Any) -> tuple[Any, list[Any], bool] | None:
    """The call, the variables and whether primes serve, for a derivative of an arbitrary function."""
    inner = node.expr if isinstance(node, sp.Subs) else node
    if not isinstance(inner, sp.Derivative) or not isinstance(inner.expr, AppliedUndef):
        return None
    call, variables = inner.expr, list(inner.variables)
    if inner is not node:
        if len(call.args) > 1:
            variables = [call.args.index(x) + 1 for x in variables]
        call = call.xreplace(dict(zip(node.variables, node.point, strict=True)))
    return call, variables, len(call.args) == 1


class _Machine(StrPrinter):
    def _print_Integer(self, node: Any) -> str:
        return f"{Decimal(node.p):f}"  # str refuses an integer of thousands of digits

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"  # E is an ordinary name

    def _print_Dummy(self, node: Any) -> str:
        return str(node.name)


class _Text(_Machine):
    def __init__(self, bare: Collection[Any]) -> None:
        super().__init__()
        self._bare = bare

    def _print_Function(self, node: Any) -> str:
        return str(node.func.__name__ if node in self._bare else super()._print_Function(node))

    def _print_Derivative(self, node: Any) -> str:
        found = _derivative(node)
        if found is None:
            return f"{type(node).__name__}({self.stringify(node.args, ', ')})"
        call, variables, primes = found
        names = [str(x) for x in variables]
        if primes:
            mark = "'" * len(names)
        elif all(len(name) == 1 and name.isalpha() for name in names):
            mark = "_" + "".join(names)
        else:
            mark = "_{" + ",".join(names) + "}"
        arguments = "" if call in self._bare else f"({self.stringify(call.args, ', ')})"
        return f"{call.func.__name__}{mark}{arguments}"

    _print_Subs = _print_Derivative


class _Latex(LatexPrinter):
    def __init__(self, bare: Collection[Any]) -> None:
        super().__init__()
        self._bare = bare

    def _print_Symbol(self, node: Any, style: str = "plain") -> str:
        stem, shift = read_shift(node.name)
        if shift:
            base = self._print(sp.Symbol(stem))
            return f"{{{base}}}_{{n{shift:+}}}" if "_" in base else f"{base}_{{n{shift:+}}}"
        if not is_name(node.name):
            return latex_text(node.name)
        # Upright, or a name of several letters would look like their product.
        return re.sub(r"^[A-Za-z]{2,}", r"\\mathrm{\g<0>}", super()._print_Symbol(node, style))

    _print_Dummy = _print_Symbol

    def _print_Mul(self, node: Any) -> str:
        """A thin space sets a name of several letters apart from the other factors."""
        product = re.sub(r"(?<=[\w}]) (?=\\mathrm\{)", r"\\, ", super()._print_Mul(node))
        return re.sub(r"(\\mathrm\{\w+\}) (?=\w|\\(?!right))", r"\1\\, ", product)

    def _print_Function(self, node: Any, exp: str | None = None) -> str:
        if not isinstance(node, AppliedUndef):
            return str(super()._print_Function(node, exp))
        whole = self._applied(node, "")
        return whole if exp is None else f"{{{whole}}}^{{{exp}}}"

    def _applied(self, call: Any, mark: str) -> str:
        name = self._print(sp.Symbol(call.func.__name__))
        name = f"{{{name}}}" if mark and "_" in name else name
        arguments = ", ".join(map(self._print, call.args))
        return name + mark + ("" if call in self._bare else rf"\left({arguments}\right)")

    def _print_Derivative(self, node: Any) -> str:
        found = _derivative(node)
        if found is None:
            return str(getattr(super(), f"_print_{type(node).__name__}")(node))
        call, variables, primes = found
        if primes:
            return self._applied(
                call, "'" * len(variables) if len(variables) < 4 else f"^{{({len(variables)})}}"
            )
        return self._applied(call, "_{" + " ".join(map(self._print, variables)) + "}")

    _print_Subs = _print_Derivative


def machine_text(expression: sp.Expr) -> str:
    """A string that SymPy reads, given that every name in it is a symbol or a function."""
    return str(_Machine().doprint(expression))


def text(expression: sp.Expr, bare: Collection[Any] = ()) -> str:
    """The expression in the input language. The calls in `bare` are written without arguments."""
    return str(_Text(bare).doprint(expression)).replace("**", "^").replace("*", " ")


def latex(expression: sp.Expr, bare: Collection[Any] = ()) -> str:
    return str(_Latex(bare).doprint(expression))


def latex_text(words: str) -> str:
    """Any text, safe in a formula or a paragraph."""
    special = {
        "\\": r"\textbackslash{}",
        "^": r"\^{}",
        "~": r"\~{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
    }
    escaped = re.sub(r"[\\^~<>#$%&_{}]", lambda m: special.get(m[0], "\\" + m[0]), words)
    return rf"\text{{{' '.join(escaped.split())}}}"


def combination(
    terms: Iterable[tuple[sp.Expr, str]], as_latex: bool = False, bare: Collection[Any] = ()
) -> str:
    """A sum of coefficients times labels, such as `2 t ∂x - x u ∂u`."""
    write, gap = (latex, r"\, ") if as_latex else (text, " ")
    line = ""
    for coefficient, label in terms:
        parts = sp.Add.make_args(coefficient)
        negative = bool(label) and all(part.as_coeff_Mul()[0] < 0 for part in parts)
        coefficient = -coefficient if negative else coefficient
        if label and 1 < len(parts) < 50:
            shared = sp.Mul(*set.intersection(*(set(p.as_coeff_mul()[1]) for p in parts)))
            coefficient = shared * sp.Add(*(p / shared for p in sp.Add.make_args(coefficient)))
        written = write(coefficient, bare)
        if label and (coefficient.is_Add or (not as_latex and "/" in written)):
            written = rf"\left({written}\right)" if as_latex else f"({written})"
        if label:
            written = label if coefficient == 1 else written + gap + label
        elif written.startswith("-") and line:
            negative, written = True, written[1:].lstrip()
        line += (" - " if negative else " + ") + written if line else "-" * negative + written
    return line or "0"


def _linear_factor(product: sp.Expr, unknowns: Collection[Any]) -> tuple[sp.Expr, sp.Expr]:
    term = next((f for f in sp.Mul.make_args(product) if f.has(*unknowns)), sp.S.One)
    return product / term, term


def linear_equation(expression: sp.Expr, unknowns: Collection[Any], as_latex: bool) -> str:
    """An equation that is linear in some functions, with the highest derivatives first."""
    terms: dict[sp.Expr, sp.Expr] = {}
    for part in sp.Add.make_args(expression):
        coefficient, term = _linear_factor(part, unknowns)
        terms[term] = terms.get(term, 0) + coefficient
    ordered = sorted(terms, key=lambda term: (-getattr(term, "derivative_count", 0), str(term)))
    labelled = ((terms[term], written(term, as_latex, unknowns)) for term in ordered)
    return combination(labelled, as_latex) + " = 0"


class Displayed:
    """A value that prints as on paper: `_written(as_latex)` serves terminals and notebooks."""

    __slots__ = ()

    def _written(self, as_latex: bool) -> str:
        raise TypeError(f"{type(self).__name__} does not say how it is written")

    def __repr__(self) -> str:
        return self._written(False)

    def latex(self) -> str:
        """LaTeX for math mode."""
        return self._written(True)

    def _latex(self, _: Any) -> str:
        return self.latex()

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"


def lines(rows: Iterable[str], as_latex: bool) -> str:
    """Rows one below the other."""
    if not as_latex:
        return "\n".join(rows)
    return "\\begin{aligned}\n" + " \\\\\n".join(f"& {row}" for row in rows) + "\n\\end{aligned}"


def words(phrase: str, as_latex: bool) -> str:
    """Prose among formulas, with a space on either side in LaTeX."""
    return rf"\ {latex_text(phrase)}\ " if as_latex else phrase


def written(expression: sp.Expr, as_latex: bool, bare: Collection[Any] = ()) -> str:
    return (latex if as_latex else text)(expression, bare)
