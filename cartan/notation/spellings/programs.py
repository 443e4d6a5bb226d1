"""The syntax of Maple, Mathematica, REDUCE and SymPy."""

from __future__ import annotations

import re
from functools import partial

from cartan.notation.names import GREEK, known_function
from cartan.notation.source import Change, Source
from cartan.notation.spellings.derivatives import differentiated, repeated

_NAME = r"[^\W\d_]\w*"
_OPERATOR = r"(?<![\w.])(?:(?i:diff|df)|Derivative)"


def respell(source: Source) -> None:
    foreign = source.has(
        rf"{_OPERATOR}[(\[]|\bD\(\w+\)\(|\.diff\(|\bEq\(|\w'*\[(?!n\b)[^\W\d]|\\\["
    )
    if not foreign and not source.has(r"(?i)\bdepend "):
        return
    source.rewrite(r"\b(?:sp|sympy)\.", "")
    source.rewrite(r"\bD\((\w+)\)\((\w+)\)", r"\1'(\2)")
    source.rewrite(r"\\\[([A-Za-z]+)\]", partial(_named_character, source))
    source.rewrite(r"\bDerivative\[([0-9, ]+)\]\[(\w+)\]\[([\w, ]+)\]", partial(_counted, source))
    source.rewrite(
        rf"({_NAME}'*)\[(?! *(?:n\b|[-+−]? *[0-9]+ *\]))", partial(_square, source), nested=True
    )
    source.rewrite(r"\b(Eq|Rational)\(", partial(_pair, source), nested=True)
    source.rewrite(rf"({_NAME}\([\w, ]*\))\.diff\(", r"diff(\1, ")
    declared = set(re.findall(r"(?im)^\s*functions? *:.*?\b(diff|df)\(", source.text))
    source.rewrite(rf"({_OPERATOR})\(", partial(_derivative, source, declared), nested=True)
    source.rewrite(r"(?i)\bdepend +(\{[\w, ]+\}|\w+) *,([\w, ]+)", _dependence)
    if not source.has(r"(?im)^\s*\w+ *:.*\b(E|Pi)\b"):
        source.rewrite(r"\bPi\b", "pi")
        if not source.has(r"\bE\b(?!\^|\*\*)"):
            source.rewrite(r"\bE(?=(?:\^|\*\*)[^0-9])", "exp(1)")


def _named_character(source: Source, found: re.Match[str]) -> str:
    name = found[1].removeprefix("Curly").lower()
    if name not in {*GREEK, "pi"}:
        raise source.error(found.start(), f"{found[0]} has no meaning here")
    return " " * (source.text[found.start() - 1 : found.start()].isalnum()) + name


def _counted(source: Source, found: re.Match[str]) -> str:
    counts, names = (re.findall(r"\w+", found[k]) for k in (1, 3))
    if len(counts) != len(names):
        raise source.error(found.start(), "Derivative needs one order for each argument")
    by = (
        x
        for name, k in zip(names, counts, strict=True)
        for x in repeated(source, found.start(), name, k)
    )
    return (
        f"diff({', '.join([f'{found[2]}({found[3]})', *by])})"
        if any(map(int, counts))
        else f"{found[2]}({found[3]})"
    )


def _square(source: Source, found: re.Match[str]) -> Change:
    end, name = source.closing(found.end() - 1), "diff" if found[1] == "D" else found[1]
    if name == "ArcTan" and len(source.arguments(found.end() - 1)) > 1:
        raise source.error(found.start(), "ArcTan takes one argument here")
    return end + 1, [name, "(", slice(found.end(), end), ")"]


def _pair(source: Source, found: re.Match[str]) -> Change:
    parts = source.arguments(found.end() - 1)
    if len(parts) != 2:
        raise source.error(found.start(), f"{found[1]} takes two arguments")
    a, b = parts
    return b.stop + 1, [a, " = ", b] if found[1] == "Eq" else ["((", a, ")/(", b, "))"]


def _derivative(source: Source, declared: set[str], found: re.Match[str]) -> Change:
    """diff(u, x, 2), diff(u, x$2), D[u, {x, 2}] and Derivative(u, (x, 2)) are all u_xx."""
    operand, *rest = source.arguments(found.end() - 1)
    if found[1] in declared or (not rest and found[1].lower() == "df"):
        return None
    variables: list[str] = []
    listed = ",".join(source.text[part] for part in rest)
    item = rf"[\s(\[{{]*({_NAME})\s*(?:[,$;]\s*([0-9]+)\b)?[\s)\]}}]*(?:,|\Z)"
    position = 0
    while position < len(listed) or not variables:
        entry = re.compile(item).match(listed, position)
        if not entry or known_function(entry[1]) or re.search(r"[({][^,(){}]*,\s*[^\W\d]", listed):
            raise source.error(
                found.start(), "a derivative needs variables, with whole numbers as orders"
            )
        variables += repeated(source, found.start(), entry[1], entry[2])
        position = entry.end()
    return source.closing(found.end() - 1) + 1, differentiated(source, operand, variables)


def _dependence(found: re.Match[str]) -> str:
    return "dependent: " + ", ".join(
        f"{u}({found[2].strip()})" for u in re.findall(r"\w+", found[1])
    )
