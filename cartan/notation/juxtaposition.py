"""Products that are written without spaces, as 6uu_x is."""

from __future__ import annotations

import re

from lark import Token

from cartan.notation.grammar import Statement, adjacent
from cartan.notation.names import CONSTANTS, GREEK, guess_variables, known_function, read_subscript
from cartan.notation.scope import Scope, uses_in


def separated(scope: Scope, body: list[Statement]) -> list[Statement]:
    """The statements, with each undeclared name that can only be a product taken apart.

    Its factors must be unknowns that are differentiated elsewhere, or variables; and the other
    unknowns must suffice for the equations.
    """
    uses = list(uses_in(scope, body))
    derived = [use.name for use in uses if use.name.subscript or use.name.primes]
    stems = {name.stem for name in derived} - set(scope.functions)
    stems |= {s[1:] for s in stems if s[0] == "i"}.intersection(use.name.stem for use in uses)
    unknowns = set(scope.dependent) or {s for s in stems if len(s) == 1 or s.lower() in GREEK}
    if not scope.dependent:  # with m and u, mu_x is a product
        unknowns -= {
            s
            for s in unknowns
            if s not in (scope.words or ()) and read_subscript(s, unknowns - {s})
        }
    if len({use.statement for use in uses}) > len(unknowns) and not scope.dependent:
        return body
    subscripts = (name.subscript for name in derived if name.stem in unknowns)
    variables = (
        set(scope.independent)
        or {x for s in subscripts for x in guess_variables(s, scope.hints)} - unknowns
    )
    if not variables and any(name.primes for name in derived):
        variables = {"t" if "x" in unknowns else "x"}
    modulus = scope.words is not None and any(use.token == "abs" for use in uses)
    fixed = {*scope.values, *scope.functions, *scope.hints, *CONSTANTS, *unknowns}

    def factors(text: str, raised: bool) -> list[str]:
        stem, suffix = re.split(r"(?=[_'\[])|\Z", text, maxsplit=1)
        if stem in unknowns and (tail := re.match(r"_([^\W_]+)", suffix)):
            # In u_xv_x, the subscript ends where an unknown starts.
            cuts = (
                n for n in range(1, len(tail[1])) if any(tail[1].startswith(u, n) for u in unknowns)
            )
            n = next(cuts, 0)
            whole = read_subscript(tail[1], variables - unknowns)
            if n and not whole and read_subscript(tail[1][:n], variables):
                return [text[: len(stem) + 1 + n], *factors(text[len(stem) + 1 + n :], False)]
        greek = stem.lower() in GREEK and not (suffix and read_subscript(stem, unknowns))
        if stem in fixed or greek or known_function(stem) or not stem.isalpha():
            return [text]
        if modulus and re.fullmatch("i[^fnsx]", text):  # as in (1 + ib) |A|^2
            return list(text)
        lead = re.match(r"[α-ω]*", stem)
        assert lead is not None
        for n in dict.fromkeys([0, lead.end(), *([1] if suffix and stem[0] not in "dΔ" else [])]):
            parts = read_subscript(stem[n:], unknowns | variables) or []
            # ux may be u_x, and e^xt may be e^(x t).
            bare = any(
                a in unknowns and b in variables for a, b in zip(parts, parts[1:], strict=False)
            )
            if parts and not bare and (parts[-1] in unknowns if suffix else not raised):
                if "i" in stem[:n]:
                    scope.words = scope.words or set()
                return [*stem[:n], *parts[:-1], parts[-1] + suffix]
        return [text]

    def split(tokens: Statement) -> Statement:
        found: Statement = []
        for n, token in enumerate(tokens):
            called = n + 1 < len(tokens) and tokens[n + 1] == "(" and adjacent(token, tokens[n + 1])
            if token.type != "NAME" or len(token) == 1 or len(token) > 200 or called:
                found.append(token)
                continue
            start = token.start_pos or 0
            for part in factors(token.value, bool(n) and tokens[n - 1].type in ("CARET", "POWER")):
                column = (token.column or 0) + start - (token.start_pos or 0)
                found.append(
                    Token("NAME", part, start, token.line, column, end_pos=start + len(part))
                )
                start += len(part)
        return found

    return list(map(split, body))
