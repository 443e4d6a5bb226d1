"""What surrounds equations: comments, a title, numbers, names and punctuation."""

from __future__ import annotations

import re

from cartan.notation.names import GREEK, KEYWORDS, known_function
from cartan.notation.source import Change, Source

_NUMBER = r"\([0-9]+(?:\.[0-9]+)*[a-z]?\)"


def remove_comments(source: Source) -> None:
    """The first comment, if nothing precedes it, is the title."""
    percent = r"(?<!\\)%" if "\\" in source.text else r"(?:^|(?<=[;$]))[ \t]*%"

    def remove(found: re.Match[str]) -> str:
        if found[0].startswith("(*") and not found[0].endswith("*)"):
            raise source.error(found.start(), "this comment is never closed")
        if not source.title and found.start() <= first:
            source.title = re.sub(
                r"^\s*(#+|%+|//+|\(\*|title\s*:)|\*\)$", "", found[0], flags=re.I
            ).strip()
        return " "

    first = len(source.text) - len(source.text.lstrip())
    lines = rf"(?:#|{percent}|^[ \t]*(?://|(?i:title)[ \t]*:))[^\n]*"
    source.rewrite(rf"(?m){lines}|\(\*(?s:.*?)(?:\*\)|\Z)", remove)


def remove_title(source: Source) -> None:
    """Lines of prose before the first statement."""
    end = 0
    for line in re.finditer(r"\s*([^\n]+)\n(?=\s*[^\s+*/=−-])", source.text):
        if line.start() != end or not _is_prose(line[1].strip()):
            break
        source.title, end = source.title or line[1].strip().rstrip(":"), line.end()
    if end:
        source.rewrite(r"\A", lambda _: (end, []))


def _is_prose(line: str) -> bool:
    if re.search(r"[=_^*|\\$∂{}\[\];<>]|\w'(?!s\b|\s)|\w\(|[-+−/]$|\s[+−/]\s|[²³ₓₜ]", line):
        return False
    head, colon, rest = line.partition(":")
    if colon and (
        head.strip().lower().rstrip("s") in KEYWORDS or (rest and len(head.split()) == 1)
    ):
        return False
    words = re.findall(r"[^\W\d_]{3,}", line)
    reserved = (word.lower() in GREEK | {"depend"} or known_function(word) for word in words)
    return words[:1] != ["depend"] and not all(reserved)


def remove_punctuation(source: Source) -> None:
    source.rewrite(r"\\[ \t]*\n", " ")
    source.rewrite(
        rf"(?m)(?<=[\w)'|])(?:[ \t]?[,.;][ \t]+|[ \t]{{2}}[ \t]*|\t){_NUMBER}[ \t]*$", ""
    )
    source.rewrite(rf"(?m)^[ \t]{{0,40}}{_NUMBER}(?:[ \t]{{2}}|\t)", "")
    source.refuse(
        rf"(?m)(?<=[\w)'|]) {_NUMBER}(?=[ \t]*$)(?<!\(0\))",
        "{} may be a factor or the number of the equation; write * before it, or remove it",
    )
    source.rewrite(r"&&|\$", ";")
    source.rewrite(r"(?m)(?<=[^\d\s.])[ \t]?\.[ \t]*$|[ \t]?,(?=\s*\Z)", "")
    source.rewrite(r"(?m)^([^\n=]*=[^\n]*[^\n:]):[ \t]*$", r"\1")

    def unnamed(found: re.Match[str]) -> Change:
        if len(re.findall(rf"(?<![^\W\d]){found[1]}(?![^\W_])", source.text)) > 1:
            raise source.error(
                found.start(1), f"{found[1]} is defined and used; write its value out"
            )
        return ""

    start = r"(?m)(?:^|(?<=;))[ \t]{0,40}"
    source.rewrite(start + r"([^\W\d]\w*) *(?::=|=(?= *Eq\(|[^=;\n]*==))", unnamed)

    def unlisted(found: re.Match[str]) -> Change:
        end = source.closing(found.end() - 1)
        inside = source.text[found.end() : end]
        if source.match(r"[ \t]*([;:\n]|\Z)", end + 1) and re.search(r"=|Eq\(", inside):
            return end + 1, [slice(found.end(), end)]
        return None

    source.rewrite(start + r"[{\[]", unlisted)
