"""What the names of a text stand for: declared, or inferred from how they are used."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from lark import Token

from cartan.errors import CartanError
from cartan.notation.grammar import Statement, adjacent, located
from cartan.notation.names import (
    CONSTANTS,
    FUNCTIONS,
    GREEK,
    OPERATORS,
    Name,
    dissect,
    guess_variables,
    read_subscript,
)

_KEYWORDS = ("independent", "dependent", "parameters", "functions", "coordinates")


@dataclass
class Scope:
    """The roles of names. `functions` gives the usual arguments of each, where they are names."""

    independent: list[str] = field(default_factory=list)
    dependent: list[str] = field(default_factory=list)
    parameters: list[str] = field(default_factory=list)
    coordinates: list[str] = field(default_factory=list)
    functions: dict[str, tuple[str, ...]] = field(default_factory=dict)
    declared: set[str] = field(default_factory=set)  # the keywords
    declared_names: set[str] = field(default_factory=set)

    @property
    def values(self) -> set[str]:
        """The names that are no functions."""
        return {*self.independent, *self.dependent, *self.parameters, *self.coordinates}

    def dissect(self, token: str) -> Name:
        return dissect(token, self.values | set(self.functions))

    def declare(self, statement: Statement) -> None:
        head, *rest = statement
        word = head.rstrip(": \t").lower()
        keyword = next((k for k in _KEYWORDS if word in (k, k.rstrip("s"), k + "s")), None)
        if keyword is None:
            raise located(head, f"unknown declaration {word!r}; there are {', '.join(_KEYWORDS)}")
        self.declared.add(keyword)
        n = 0
        while n < len(rest):
            token, n = rest[n], n + 1
            if token.type == "COMMA":
                continue
            if token.type != "NAME" or token.endswith("'") or "{" in token:
                raise located(token, f"expected a name, not {token.value!r}")
            group = _group(rest, n)
            self._declare(keyword, token, _plain_arguments(group))
            n += len(group)

    def _declare(self, keyword: str, token: Token, arguments: tuple[str, ...]) -> None:
        taken = self.values | set(self.functions)
        if keyword in ("independent", "coordinates"):  # an ideal's independent variables are both
            other = self.coordinates if keyword == "independent" else self.independent
            taken -= set(other) - set(getattr(self, keyword))
        if token in taken:
            raise located(token, f"{token} is declared twice")
        self.declared_names.add(token.value)
        if keyword == "functions":
            self.functions[token.value] = arguments
        else:
            getattr(self, keyword).append(token.value)


def _group(tokens: Statement, start: int) -> Statement:
    """The bracketed group that opens at a place, or nothing."""
    depth = 0
    for n in range(start, len(tokens)):
        depth += (tokens[n].type == "OPEN") - (tokens[n].type == "CLOSE")
        if not depth:
            return tokens[start : n + 1] if n > start else []
    return []


def _plain_arguments(group: Statement) -> tuple[str, ...]:
    """The names in a group such as (x, t); nothing if it holds anything else."""
    names, commas = group[1:-1:2], group[2:-1:2]
    if all(t.type == "NAME" for t in names) and all(t.type == "COMMA" for t in commas):
        return tuple(t.value for t in names)
    return ()


def _is_sum(group: Statement) -> bool:
    depth, signs = 0, False
    for before, token in zip(group, group[1:], strict=False):
        depth += (before.type == "OPEN") - (before.type == "CLOSE")
        if depth == 1 and token.type == "COMMA":
            return False
        ends_value = before.type in ("NAME", "NUMBER", "CLOSE", "SUBSCRIPT", "PRIMES")
        signs |= depth == 1 and ends_value and token.type in ("PLUS", "MINUS")
    return signs


@dataclass(frozen=True)
class _Use:
    token: Token
    name: Name
    group: Statement  # the brackets that follow without a space
    statement: int
    first: bool  # whether it is the first derivative of its statement


def _uses(scope: Scope, body: list[Statement]) -> Iterator[_Use]:
    known = scope.values | set(scope.functions)
    statement = 0
    for tokens in body:
        statement, first, depth = statement + 1, True, 0
        for n, token in enumerate(tokens):
            depth += (token.type == "OPEN") - (token.type == "CLOSE")
            if token.type == "COMMA" and not depth:
                statement, first = statement + 1, True
            if token.type == "NAME":
                name = dissect(token, known)
                touching = n + 1 < len(tokens) and adjacent(token, tokens[n + 1])
                yield _Use(token, name, _group(tokens, n + 1) if touching else [], statement, first)
                first = first and not (name.subscript or name.primes)


def infer_variables(scope: Scope, body: list[Statement]) -> None:
    """Fill in the dependent and independent variables of equations."""
    uses = list(_uses(scope, body))
    derived = [u for u in uses if u.name.subscript or u.name.primes]
    if "dependent" not in scope.declared:
        scope.dependent = _dependent(scope, uses, derived)
    if not scope.dependent:
        raise CartanError("no derivative of an unknown occurs; write one as u_x or y'")
    if "independent" not in scope.declared:
        scope.independent = _independent(scope, body, uses)
    for x in scope.independent:
        if x in scope.dependent or x in scope.parameters:
            role = "dependent variable" if x in scope.dependent else "parameter"
            raise CartanError(f"a derivative is taken by {x}, which is a {role}")
    _check_run_together(scope, uses)
    _check_hidden_unknowns(scope, body)


def _dependent(scope: Scope, uses: list[_Use], derived: list[_Use]) -> list[str]:
    taken = scope.values | set(scope.functions) | set(FUNCTIONS) | {"pi"}
    derived = [u for u in derived if u.name.stem not in taken and u.name.stem[0] not in "∂@"]

    def is_applied(stem: str) -> bool:
        own = [use for use in uses if use.name.stem == stem]
        if all(use.group for use in own) and not any(use.name.subscript for use in own):
            return True
        arguments = next(filter(None, (_plain_arguments(use.group) for use in own)), ())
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


def _independent(scope: Scope, body: list[Statement], uses: list[_Use]) -> list[str]:
    own = [u for u in uses if u.name.stem in scope.dependent]
    subscripts = [u.name.subscript for u in own if u.name.subscript]
    subscripts += [t[1:].strip("{}") for tokens in body for t in tokens if t.type == "SUBSCRIPT"]
    found = {x for subscript in subscripts for x in guess_variables(subscript)}
    for use in own:
        arguments = _plain_arguments(use.group)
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
    return sorted(found, key=lambda x: (x == "t", x))


def _check_run_together(scope: Scope, uses: list[_Use]) -> None:
    """Refuse an undeclared name such as `uu_x` or `xu`, which may well be a product."""
    variables = {*scope.independent, *scope.dependent}
    trusted = {*scope.parameters, *scope.independent, *scope.functions, *FUNCTIONS, *CONSTANTS}
    trusted |= set(scope.dependent) if "dependent" in scope.declared else set()
    for use in uses:
        stem = use.name.stem
        if len(stem) == 1 or stem in trusted or stem.lower() in GREEK or not stem.isalpha():
            continue
        others = variables - {stem}
        derivative = stem in scope.dependent or use.name.subscript
        if read_subscript(stem, others) or (derivative and stem[1:] in others):
            raise located(
                use.token, f"{stem} may be one name or a product; add a space, or declare the name"
            )


def _check_hidden_unknowns(scope: Scope, body: list[Statement]) -> None:
    """In a system with equations to spare, a name seen only as in (rho v)_x may be an unknown."""
    if "dependent" in scope.declared or len(body) <= len(scope.dependent):
        return
    for tokens in body:
        for start in (n for n, token in enumerate(tokens) if token.type == "OPEN"):
            group = _group(tokens, start)
            after = tokens[start + len(group) :][:1]
            if after and after[0].type in ("SUBSCRIPT", "PRIMES"):
                for use in _uses(scope, [group]):
                    if not use.group and use.name.stem not in {
                        *scope.values,
                        *CONSTANTS,
                        *scope.functions,
                    }:
                        raise located(
                            use.token,
                            f"{use.name.stem} may be an unknown or a parameter; "
                            "declare `dependent: ...`",
                        )


def infer_functions(scope: Scope, body: list[Statement]) -> None:
    """Take every other name that is applied to arguments as an arbitrary function."""
    uses = list(_uses(scope, body))
    fixed = scope.values | set(FUNCTIONS) | set(CONSTANTS)
    fixed |= {"d", *(f"d{x}" for x in scope.coordinates)} if scope.coordinates else set()
    lower = {name.lower(): name for name in FUNCTIONS}
    for use in sorted(uses, key=lambda use: _is_sum(use.group)):
        stem = use.name.stem
        if not use.group or stem in fixed or stem[0] in "∂@" or stem in scope.functions:
            continue
        if stem.lower() in lower:
            raise located(
                use.token, f"unknown function {stem}; did you mean {lower[stem.lower()]}?"
            )
        if stem.lower() in OPERATORS or (stem == "D" and len(use.group) > 3):
            raise located(
                use.token, f"{stem}(...) is not in the language; derivatives are u_x, (...)_x"
            )
        if not _is_sum(use.group) or use.name.primes:
            scope.functions[stem] = _plain_arguments(use.group)
        elif not any(u.name.stem == stem and not u.group for u in uses):
            raise located(
                use.token,
                f"{stem}(...) may be a product or a function; add a space, "
                f"or declare `parameters: {stem}` or `functions: {stem}`",
            )


def mark_calls(scope: Scope, tokens: Statement) -> Statement:
    """Turn the names that are applied into CALL tokens, and drop the arguments of u(x, t)."""
    marked, n, values = [], 0, scope.values
    while n < len(tokens):
        token, n = tokens[n], n + 1
        if token.type == "NAME" and n < len(tokens) and (group := _group(tokens, n)):
            stem, arguments = scope.dissect(token).stem, _plain_arguments(group)
            touching = adjacent(token, group[0])
            if stem in scope.functions:
                called = touching or not scope.functions[stem] or arguments == scope.functions[stem]
            else:
                called = stem not in values and (
                    stem in FUNCTIONS or (stem == "d" and touching and bool(scope.coordinates))
                )
            if called:
                token = token.update("CALL")
            elif (
                stem in scope.dependent
                and touching
                and arguments
                and set(arguments) <= set(scope.independent)
            ):
                if set(arguments) != set(scope.independent):
                    raise located(token, f"{stem} depends on {', '.join(scope.independent)}")
                n += len(group)
        marked.append(token)
    return marked
