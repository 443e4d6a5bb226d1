"""LaTeX."""

from __future__ import annotations

import re
from functools import partial

from cartan.notation.names import GREEK, greek_letter, known_function
from cartan.notation.source import Change, Piece, Source

_END = r"(?![A-Za-z])"
_LETTERS = {*GREEK, *(name.capitalize() for name in GREEK), "pi", "hbar", "ell"}
_LETTERS |= {f"var{name}" for name in ("phi", "epsilon", "theta", "rho", "sigma", "kappa")}
_SIGNS = {"cdot": "*", "times": "*", "wedge": "∧", "partial": "∂", "prime": "'", "imath": " I "}
_SIGNS |= dict.fromkeys(("lvert", "rvert", "vert", "mid"), "|") | {"lbrace": "(", "rbrace": ")"}
_DERIVATIVE = r"\s*(?:∂|d(?![A-Za-z]{2}))"


def respell(source: Source, derivatives: bool) -> None:
    if not source.has(r"\\[^ \t\n\[]|\\\[(?![A-Z][a-z]+\])|\^\{|\{,\}|_\{n ?[-+]|(?m:^\s*\$)"):
        return
    _remove_layout(source)
    source.rewrite(r"\\(?:mathrm|text)\s*\{\s*i\s*\}", " I ")
    source.rewrite(r"\\(?:mathrm|text)\s*\{\s*e\s*\}\s*\^", r" \\exp ")
    source.rewrite(r"\\(?:mathrm|text)\s*\{\s*d\s*\}\s*|\{\\rm\s+d\}\s*", " d")
    source.rewrite(
        r"\\(?:mathrm|mathit|text|operatorname)\s*\{\s*([A-Za-z]+)\s*\}", partial(_word, source)
    )
    if not source.has(r"(?<![\\A-Za-z])e(?![A-Za-z^])"):
        source.rewrite(r"(?<![A-Za-z\\])e\^(\\[A-Za-z]+|[A-Za-z](?![\w']))", r"e^{\1}")
        source.rewrite(r"(?<![A-Za-z\\])e\^(?=\{(?![0-9]+\}))", r" \\exp ")
    source.rewrite(r"\\exp (?=\{)", " exp")
    source.rewrite(
        r"\^\s*(?:\{\s*((?:\\prime\s*)+)\}|\\prime)", lambda m: "'" * m[0].count("prime")
    )
    source.rewrite(r"\\(d{1,4})ot" + _END, partial(_dotted, source))
    source.rewrite(r"\\(?:bar|overline)" + _END, partial(_conjugated, source), nested=True)
    source.rewrite(r"\\[dtc]?frac" + _END, partial(_fraction, source, derivatives), nested=True)
    source.rewrite(r"\\sqrt" + _END + r"\s*(?:\[([0-9]+)\])?", partial(_root, source), nested=True)
    source.rewrite(r"\\([A-Za-z]+)", partial(_command, source))
    source.rewrite(r"(?<![A-Za-z])([A-Za-z]|∂) +(?=[_^])", r"\1")
    source.rewrite(r"([^\W\d_]+(?:_\w+|_\{[^{}]*\})?)\^(?:\*|\{ *\* *\})", r" conj(\1)")
    if derivatives:
        source.rewrite(r"\^\{ *\(([0-9]{1,2})\) *\}", lambda found: "'" * int(found[1]))
    source.rewrite(r"\^\{ *([0-9]+) *\}", r"^\1 ")
    source.rewrite(r"(\^[0-9]+) ?(_\{[^{}]*\}|_[^\W_]+)", r"\2\1 ")
    if source.has(r"_\{n *[-+] *[0-9]+\}"):
        source.rewrite(r"_(?:\{ *(n *[-+] *[0-9]+|n) *\}|n(?![^\W_]))(_\{t+\})?", r"\2[\1] ")
        source.rewrite(r"\[n?\] ", " ")
    source.rewrite(r"(?<!_)\{|(?<![\w}])\[|\[(?!n *[-+])", partial(_group, source), nested=True)
    _bracket_arguments(source)
    source.refuse(r"\\.?", "unexpected {}")


def _remove_layout(source: Source) -> None:
    source.rewrite(r"\\\\(?:\[[^\]\n]{0,12}\])?", "\r")
    source.rewrite(r"\\begin\{(?:array|alignat\*?)\}\{[^{}]*\}|\\(?:begin|end)\{[A-Za-z*]+\}", "\r")
    source.rewrite(r"\\(?:label|tag\*?)\{[^{}]*\}|\\(?:nonumber|notag|displaystyle)" + _END, " ")
    source.rewrite(r"\\left *\\\{(?=\s*\r)|\\right\.|\\left\.", " ")
    source.rewrite(r"\$\$?|\\[][()]", "\r")
    source.rewrite(r"\\(?:left|right|[Bb]igg?[lr]?)" + _END + r" *|\\!", "")
    source.rewrite(r"\\[,;: ]|\\q?quad" + _END + "|[~&]", " ")
    source.rewrite(r"\\\{", " (")
    source.rewrite(r"\\\}", ")")
    source.rewrite(r"\r", "\n")
    source.rewrite(r"\{,\}", ",")


def _word(source: Source, found: re.Match[str]) -> str:
    joined = re.match(r"[_{]", source.text[max(found.start() - 1, 0)])
    word = "\\" + found[1] if known_function(found[1]) else found[1]
    return " " * (not joined) + word + " " * bool(source.match(r"[^\W_]|\\", found.end()))


def _argument(source: Source, position: int) -> tuple[slice, int]:
    """A group, a command or one character, and where it ends."""
    found = source.match(r"\s*(\{|\\[A-Za-z]+|[^\W_])", position)
    if not found:
        raise source.error(max(position - 1, 0), "an argument is missing here")
    if found[1] != "{":
        return slice(*found.span(1)), found.end()
    end = source.closing(found.start(1))
    return slice(found.end(), end), end + 1


def _dotted(source: Source, found: re.Match[str]) -> Change:
    inside, end = _argument(source, found.end())
    label = source.match(r"_(?:\{[^{}]*\}|[^\W_])", end)
    simple = re.fullmatch(r"\s*(\\[A-Za-z]+|[^\W_]+)(_\w|_\{[^{}]*\})?\s*", source.text[inside])
    body: list[Piece] = [simple[0].strip()] if simple else ["(", inside, ")"]
    source.variables.append("t")
    marks = (label[0] if label else "") + "_{" + "t" * len(found[1]) + "}"
    return label.end() if label else end, [" ", *body, marks]


def _conjugated(source: Source, found: re.Match[str]) -> Change:
    inside, end = _argument(source, found.end())
    return end, [" conj(", inside, ")"]


def _fraction(source: Source, derivatives: bool, found: re.Match[str]) -> Change:
    top, middle = _argument(source, found.end())
    bottom, end = _argument(source, middle)
    marked = (re.match(rf"\s*\\partial|{_DERIVATIVE}", source.text[part]) for part in (top, bottom))
    if derivatives and all(marked) and source.text[bottom].strip() != "d":
        return end, [" ", top, "/", source.text[bottom].strip(), " "]
    return end, [
        " " * (source.text[max(found.start() - 1, 0)] != "^"),
        "((",
        top,
        ")/(",
        bottom,
        "))",
    ]


def _root(source: Source, found: re.Match[str]) -> Change:
    inside, end = _argument(source, found.end())
    return end, [" ((", inside, f")^(1/{found[1]}))"] if found[1] else [" sqrt(", inside, ")"]


def _command(source: Source, found: re.Match[str]) -> str:
    name, before = found[1], source.text[max(found.start() - 2, 0) : found.start()]
    if name in _SIGNS:
        return " " * (name == "partial" and before[-1:].isalnum()) + _SIGNS[name]
    if name in ("nabla", "Box", "square"):
        return "∇"
    if name not in _LETTERS and not known_function(name):
        raise source.error(found.start(), f"the LaTeX command \\{name} has no meaning here")
    if (letter := greek_letter(name)) and (letter in source.text or name == "Delta"):
        name = letter
    differential = re.fullmatch(r"(^|[^A-Za-z])d", before)
    return " " * (before[-1:].isalpha() and not differential) + name


def _group(source: Source, found: re.Match[str]) -> Change:
    end, before = (
        source.closing(found.start()),
        source.text[max(found.start() - 9, 0) : found.start()],
    )
    inside, word = slice(found.end(), end), re.search(r"[A-Za-z]*$", before)
    if re.fullmatch(r"\s*[^\W\d_]+(_\w+|_\{[^{}]*\})?\s*", source.text[inside]) and source.match(
        "[_']", end + 1
    ):
        return end + 1, [" ", source.text[inside].strip()]
    attached = before.endswith(("^", "∂")) or (word and known_function(word[0]))
    return end + 1, [" " * (not attached), "(", inside, ")"]


def _bracket_arguments(source: Source) -> None:
    """sin u and sin^2(u), where nothing else can belong to the argument."""

    def bracket(found: re.Match[str]) -> Change:
        if not known_function(found[1]):
            return None
        power = found[2] or ""
        if source.match(r"\(", found.end()):
            end = source.closing(found.end()) + 1
            return (end, [found[1], slice(found.end(), end), power, " "]) if power else None
        name = source.match(r"([0-9]* ?[^\W\d_]+(?:_\w+|_\{[^{}]*\})?) *([^\W\d_]*)", found.end())
        if name and (
            known_function(name[2]) if name[2] else source.match(r"[-+=,;).\n]|\Z", name.end())
        ):
            return name.end(1), [f"{found[1]}({name[1]}){power} "]
        return None

    source.rewrite(r"(?<![A-Za-z])([A-Za-z]{2,7})(?![A-Za-z])(\^[0-9]+)? *", bracket, nested=True)
