"""A result's LaTeX as rows of prose and short formulas, between which a line may break."""

from __future__ import annotations

import re
from collections.abc import Iterator

Run = tuple[bool, str]  # a formula in LaTeX, or else plain text
_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|.", re.S)
_OPENERS, _CLOSERS = ("{", r"\left"), ("}", r"\right")
_ESCAPED = {"textbackslash": "\\", "textless": "<", "textgreater": ">"}
_LONG = 90  # characters; brackets around more than this do not stretch, so that they can break
_WIDE = 180  # characters that fill a line


def rows_of(latex: str) -> list[list[Run]]:
    """Nested `aligned` blocks become rows of their own."""
    rows, depth = [""], 0
    for token in _TOKEN.findall(latex):
        if not depth and token in (r"\begin{aligned}", r"\end{aligned}", "&"):
            continue
        if not depth and token == "\\\\":
            rows.append("")
            continue
        depth += (token == "{" or token.startswith(r"\begin")) - (
            token == "}" or token.startswith(r"\end")
        )
        rows[-1] += token
    return [list(_runs(row.strip())) for row in rows]


def _runs(row: str) -> Iterator[Run]:
    piece, depth = "", 0
    for token in _TOKEN.findall(_without_long_brackets(_without_long_fractions(row))):
        sign = token in ("+", "-", r"\quad") and not re.search(
            r"(^|[=(,]|\\sim|\\ )\s*$", piece[-20:]
        )
        if not depth and (sign or token == r"\text"):
            yield from _formula(piece)
            piece = ""
        depth += (token in _OPENERS or token.startswith(r"\begin")) - (
            token in _CLOSERS or token.startswith(r"\end")
        )
        piece += token
        if not depth and token == "}" and piece.startswith(r"\text{"):
            yield False, _unescaped(piece[6:-1])
            piece = ""
    yield from _formula(piece)


def _formula(piece: str) -> Iterator[Run]:
    if piece := re.sub(r"^(\s|\\ )+|(\s|\\ )*\\?$", "", piece):
        yield True, piece


def _without_long_fractions(row: str) -> str:
    """A fraction too wide for a line becomes (a)/(b), within brackets if a factor follows."""
    for found in reversed(list(re.finditer(r"\\frac\{", row))):
        middle = _closing(row, found.end() - 1)
        end = _closing(row, middle + 1)
        parts = row[found.end() : middle], row[middle + 2 : end]
        if max(map(len, parts)) > _WIDE:
            quotient = r"\big/".join(rf"\left({part}\right)" for part in parts)
            if not re.match(r"\s*([-+=,}&]|\\(right|neq|text|quad| )|$)", row[end + 1 :]):
                quotient = rf"\left[{quotient}\right]"
            row = row[: found.start()] + quotient + row[end + 1 :]
    return row


def _closing(row: str, start: int) -> int:
    """The place of the brace that closes the one at `start`."""
    depth = 0
    for token in _TOKEN.finditer(row, start):
        depth += (token[0] == "{") - (token[0] == "}")
        if not depth:
            return token.start()
    return len(row)


def _without_long_brackets(row: str) -> str:
    opened, dropped = list[re.Match[str]](), set[int]()
    sizes = list(re.finditer(r"\\(left|right)(?![A-Za-z])", row))
    for found in sizes:
        if found[1] == "left":
            opened.append(found)
        elif opened and found.start() - (start := opened.pop().start()) > _LONG:
            dropped |= {start, found.start()}
    return re.sub(
        r"\\(left|right)(?![A-Za-z])", lambda m: "" if m.start() in dropped else m[0], row
    )


def _unescaped(text: str) -> str:
    """The inverse of `latex_text`."""
    return re.sub(
        r"\\(text[a-z]+)\{\}|\\([\^~])\{\}|\\(.)",
        lambda m: _ESCAPED.get(m[1]) or m[2] or m[3] or "",
        text,
    )


def joined(runs: list[Run], pieces: list[str], hyphen: str) -> str:
    """The typeset runs, with spaces between them. Before a sign, `hyphen` allows a break."""
    signs = (
        hyphen if math and after and text[0] in "+-" else " "
        for (math, text), (after, _) in zip(runs, [(False, ""), *runs], strict=False)
    )
    gaps = ("" if text[:1] in ",;:." else sign for (_, text), sign in zip(runs, signs, strict=True))
    return "".join(map(str.__add__, gaps, pieces)).strip()
