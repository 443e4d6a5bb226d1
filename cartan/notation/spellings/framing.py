"""What surrounds equations: comments, a title, numbers, names and punctuation."""

from __future__ import annotations

import re

from cartan.notation.names import GREEK, KEYWORDS, known_function
from cartan.notation.source import Change, Source

_LONGEST_TITLE = 20  # lines
_NUMBER = r"\([0-9]+(?:\.[0-9]+)*[a-z]?\)"


def remove_comments(source: Source) -> None:
    """The first comment, if nothing precedes it, is the title."""
    percent = (
        r"(?<!\\)%"
        if "\\" in source.text
        else r"(?:^|(?<=[;$]))[ \t]{0,40}%|(?<= )%(?= ?[^\W\d]{3})"
    )

    def remove(found: re.Match[str]) -> str:
        if found[0].startswith("(*") and not found[0].endswith("*)"):
            raise source.error(found.start(), "this comment is never closed")
        if not source.title and found.start() <= first:
            source.title = re.sub(
                r"^\s*(#+|%+|//+|\(\*|title\s*:)|\*\)$", "", found[0], flags=re.I
            ).strip()
        return " "

    first = len(source.text) - len(source.text.lstrip())
    lines = rf"(?:#|{percent}|^[ \t]{{0,40}}(?://|(?i:title) ?:))[^\n]*"
    source.rewrite(rf"(?m){lines}|\(\*(?s:.*?)(?:\*\)|\Z)", remove)
    source.rewrite(r"[ \t]{41,}", "  ")
    source.rewrite(r"\n(?:[ \t]*\n)+", "\n")


def remove_title(source: Source) -> None:
    """Lines of prose before the first statement."""
    end = 0
    for _ in range(_LONGEST_TITLE):
        line = source.match(r"\s*(\S[^\n]{0,400})\n(?=\s*[^\s+*/=−-])", end)
        if not line or not _is_prose(line[1].strip(), source.text[line.end() :]):
            break
        source.title, end = source.title or line[1].strip().rstrip(":"), line.end()
    if end:
        source.rewrite(r"\A", lambda _: (end, []))


def _is_prose(line: str, below: str) -> bool:
    line = re.sub(r"\([0-9] ?\+ ?[0-9]\)", "", line)  # as in (2+1)-dimensional
    if not re.search("[=:]", below) and not line[:1].isupper():
        return False  # it may be one of several equations without a right side
    if re.search(r"[=_^*|\\$∂{}\[\];<>+]|\w'(?!s\b|\s[^\W\d])|\w\(|[-−/]$|\s[−/]\s|[²³ₓₜ]", line):
        return False
    head, colon, rest = line.partition(":")
    words = re.findall(r"[^\W\d_]{3,}", line)
    plain = [w for w in words if w.lower() not in GREEK and not known_function(w)]
    keyword = (
        plain[:1]
        and plain[0].lower().rstrip("s") in (*KEYWORDS, "depend")
        and line.startswith(plain[0])
    )
    if keyword and (rest or len(plain) == 1):
        return False
    if rest and len(head.split()) == 1 and head.lower() not in ("example", "problem", "equation"):
        return False
    # A word that the equations use is a name, and so is the differential of one.
    used = set(re.findall(r"[^\W\d_]+", "\n".join(re.findall(r"(?m)^.*[=_'^:].*", below[:20_000]))))
    names = (w for w in plain if w in used or (w[0] == "d" and w[1:] in used))
    return bool(plain) and all(w.lower().rstrip("s") in (*KEYWORDS, "equation") for w in names)


def respell_declarations(source: Source) -> None:
    source.rewrite(r"(?i)\b((?:in)?dependent) variables? ?:", r"\1:")
    if source.text.isupper() and source.has(r"COORDINATES? ?:"):
        names = source.declared()
        source.rewrite(
            r"\bD(\w*)",
            lambda m: f"d{m[1]}" if m[0] not in names and (m[1] in names or not m[1]) else None,
        )


def remove_punctuation(source: Source) -> None:
    source.rewrite(r"\\[ \t]*\n", " ")
    source.rewrite(r"[ \t]{41,}", "  ")
    source.rewrite(r"(?m)(?<=[^\d\s.])[ \t]*\.(?=[ \t]*$)", "")
    after, last = r"(?m)(?<=[\w)}\]'|])", r"(?=[ \t]*[,;]?[ \t]*$)"

    def is_argument(found: re.Match[str]) -> bool:
        word = re.search(r"\w*$", source.text[max(found.start() - 12, 0) : found.start()])
        return bool(word and known_function(word[0]))

    apart = rf"{after}(?:[ \t]*[,.;][ \t]+|[ \t]{{2,}}|\t){_NUMBER}{last}"
    source.rewrite(apart, lambda found: None if is_argument(found) else "")
    source.rewrite(rf"(?m)^[ \t]*{_NUMBER}(?:[ \t]{{2}}|\t)", "")
    unclear = "{} may be a factor or a label of the equation; write * beside it, or remove it"
    source.refuse(rf"{after}[ \t]{{2,}}\([A-Z][\w.]+\){last}|^[ \t]*{_NUMBER} (?=[^\W\d])", unclear)
    for found in re.finditer(rf"{after} {_NUMBER}{last}", source.text):
        if not is_argument(found):
            raise source.error(found.start() + 1, unclear.replace("{}", found[0].strip()))
    source.rewrite(r"&&|\$", ";")
    source.rewrite(r",(?=\s*\Z)", "")
    source.rewrite(
        r"(?m):[ \t]*$",
        lambda m: (
            ""
            if "=" in source.text[source.text.rfind("\n", 0, m.start()) + 1 : m.start()]
            else None
        ),
    )

    def unnamed(found: re.Match[str]) -> Change:
        if not found[0].endswith(":=") and (
            re.search(r"_[xyzt]+$", found[1]) or "Eq" in source.declared()
        ):
            return None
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
