"""The roles of undeclared names, from how they are used."""

from __future__ import annotations

import re

from cartan.errors import CartanError
from cartan.notation.grammar import Statement, located
from cartan.notation.names import CONSTANTS, FUNCTIONS, OPERATORS, guess_variables, read_subscript
from cartan.notation.scope import Scope, Use, is_sum, plain_arguments, uses_in


def infer_variables(scope: Scope, body: list[Statement]) -> None:
    """Fill in the dependent and independent variables of equations."""
    uses = list(uses_in(scope, body))
    derived = [u for u in uses if u.name.subscript or u.name.primes]
    if "dependent" not in scope.declared:
        scope.dependent = _dependent(scope, uses, derived)
    if not scope.dependent:
        raise CartanError("no derivative of an unknown occurs; write one as u_x or y'")
    if "independent" not in scope.declared:
        scope.independent = list(next(iter(scope.arguments.values()), ())) or _independent(
            scope, body, uses
        )
    for token, arguments in scope.arguments.items():
        if set(arguments) != set(scope.independent):
            raise located(
                token,
                f"every unknown depends on {', '.join(scope.independent)}; add an equation such "
                f"as {token}_t = 0 to restrict one",
            )
    for x in scope.independent:
        if x in scope.dependent or x in scope.parameters:
            role = "dependent variable" if x in scope.dependent else "parameter"
            raise CartanError(f"a derivative is taken by {x}, which is a {role}")


def _dependent(scope: Scope, uses: list[Use], derived: list[Use]) -> list[str]:
    taken = scope.values | set(scope.functions) | set(FUNCTIONS) | {"pi"}
    derived = [u for u in derived if u.name.stem not in taken and u.name.stem[0] not in "∂@"]

    def is_applied(stem: str) -> bool:
        own = [use for use in uses if use.name.stem == stem]
        if all(use.group for use in own) and not any(use.name.subscript for use in own):
            return True
        arguments = next(filter(None, (plain_arguments(use.group) for use in own)), ())
        subscripts = [use.name.subscript for use in own if use.name.subscript]
        return bool(arguments) and all(read_subscript(s, arguments) for s in subscripts)

    stems = dict.fromkeys(use.name.stem for use in sorted(derived, key=lambda use: not use.first))
    unknowns = {stem for stem in stems if not is_applied(stem)}
    # Every equation has an unknown, even if it is written with arguments: y''(x) = f(x) y(x).
    for statement in dict.fromkeys(use.statement for use in derived):
        own = [use for use in derived if use.statement == statement]
        if unknowns.isdisjoint(use.name.stem for use in own):
            highest = max(own, key=lambda use: len(use.name.subscript) + use.name.primes)
            unknowns.add(highest.name.stem)
    return [stem for stem in stems if stem in unknowns]


def _independent(scope: Scope, body: list[Statement], uses: list[Use]) -> list[str]:
    own = [u for u in uses if u.name.stem in scope.dependent]
    subscripts = [u.name.subscript for u in own if u.name.subscript]
    subscripts += [t[1:].strip("{}") for tokens in body for t in tokens if t.type == "SUBSCRIPT"]
    found = {x for subscript in subscripts for x in guess_variables(subscript)}
    for use in own:
        arguments = plain_arguments(use.group)
        if len(arguments) > 1 or (use.name.primes and not found):
            found.update(set(arguments) - set(scope.dependent))
    if not found:
        free = [x for x in "xtsr" if x not in scope.values and x not in scope.functions]
        present = [x for x in free if any(u.name.stem == x for u in uses)]
        if {"x", "t"} <= set(present):
            raise CartanError(
                "a prime may be a derivative by x or by t; declare `independent: ...`"
            )
        found = set([x for x in present if x in "xt"][:1] or free[:1])
        for use in uses:
            rival = use.token == "z" or (use.token == "r" and use.before == "/")
            if rival and found.isdisjoint(present) and use.token not in scope.values:
                raise located(
                    use.token,
                    f"a prime may be a derivative by {use.token}; declare `independent: ...`",
                )
    return sorted(found, key=lambda x: (x == "t", x))


def infer_functions(scope: Scope, body: list[Statement]) -> None:
    """Take every other name that is applied to arguments as an arbitrary function."""
    uses = list(uses_in(scope, body))
    fixed = scope.values | set(FUNCTIONS) | set(CONSTANTS)
    fixed |= {"d", *(f"d{x}" for x in scope.coordinates)} if scope.coordinates else set()
    lower = {name.lower(): name for name in FUNCTIONS}
    for use in sorted(uses, key=lambda use: is_sum(use.group)):
        stem = use.name.stem
        if not use.group or stem in fixed or stem[0] in "∂@" or stem in scope.functions:
            continue
        if stem.lower() in lower:
            raise located(
                use.token, f"unknown function {stem}; did you mean {lower[stem.lower()]}?"
            )
        if re.fullmatch(r"log[0-9]+|arc[a-z]+", stem):
            raise located(use.token, f"unknown function {stem}; write it with the known ones")
        if stem.lower() in OPERATORS or (stem == "D" and len(use.group) > 3):
            raise located(
                use.token, f"{stem}(...) is not in the language; derivatives are u_x, (...)_x"
            )
        if not is_sum(use.group) or use.name.primes:
            scope.functions[stem] = plain_arguments(use.group)
        elif not any(u.name.stem == stem and not u.group for u in uses):
            raise located(
                use.token,
                f"{stem}(...) may be a product or a function; add a space, "
                f"or declare `parameters: {stem}` or `functions: {stem}`",
            )
