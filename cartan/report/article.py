"""A report as one LaTeX file, for pdflatex with its standard packages."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from math import dist

from cartan.notation.names import GREEK, greek_letter
from cartan.notation.printing import latex_text
from cartan.report.plots import Plot
from cartan.report.sections import LEGEND, Section
from cartan.report.typesetting import joined, rows_of

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb,color,graphicx}
\addtolength{\textwidth}{4cm}\addtolength{\oddsidemargin}{-2cm}
\addtolength{\textheight}{4cm}\addtolength{\topmargin}{-2cm}
\setlength{\parindent}{0pt}\setlength{\parskip}{3pt}\setlength{\lineskip}{3pt}
\definecolor{c0}{rgb}{.12,.44,.71}\definecolor{c1}{rgb}{.85,.45,.05}\definecolor{c2}{rgb}{.17,.54,.24}
\renewcommand{\textdollar}{\ensuremath{\mathdollar}}% needs no bitmap font
\newcommand{\fit}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}}
\begin{document}\raggedright"""
_TOO_WIDE = 200  # characters; a longer formula that cannot break is scaled to the line
_NAMES = [*(GREEK - {"eps"}), "pi", *"Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega".split()]
_SIGNS = {greek_letter(name): "\\" + name for name in _NAMES}
_SIGNS |= {
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
    "∂": r"\partial",
    "∧": r"\wedge",
    "−": "-",
    "·": r"\cdot",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0307\u0308\u030c\u0327", "`'^~=.\"vc", strict=True)
)


def _character(found: re.Match[str]) -> str:
    """Any character, in ASCII that works in text and in formulas."""
    letter, *marks = list(unicodedata.normalize("NFD", found[0]))
    if found[0] in _SIGNS:
        return rf"\ensuremath{{{_SIGNS[found[0]]}}}"
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"\text{{\{_ACCENTS[marks[0]]}{{{letter}}}}}"
    return (
        r"\text{"
        + {"–": "--", "—": "---", "’": "'"}.get(found[0], f"[U+{ord(found[0]):04X}]")
        + "}"
    )


def _text(words: str) -> str:
    return latex_text(words).removeprefix(r"\text")


def _rows(latex: str) -> list[str]:
    def formula(latex: str) -> str:
        math = r"$\displaystyle " + "{}" * latex.startswith(("+", "-")) + latex + "$"
        return rf"\fit{{{math}}}" if len(latex) > _TOO_WIDE else math

    return [
        joined(row, [formula(t) if math else _text(t) for math, t in row], r"\allowbreak")
        for row in rows_of(latex)
    ]


def _paragraphs(latex: str) -> str:
    return "\n\n".join(rf"\hangindent=2em {row}" if row else r"\smallskip" for row in _rows(latex))


def _table(cells: Sequence[Sequence[str]]) -> str:
    head, *body = (" & ".join(row) + r" \\" for row in cells)
    array = "\n".join(
        [rf"\begin{{array}}{{c|{'c' * len(body)}}}", head + r" \hline", *body, r"\end{array}"]
    )
    return f"The commutators [row, column]:\n\n\\fit{{${array}$}}"


def _figure(plot: Plot) -> str:
    strokes = []
    for colour, points in plot.curves:
        strokes.append(rf"\color{{c{colour}}}%")
        for p, q in pairwise(
            [
                (80 * a, 80 * b)
                for a, b in [
                    *points[: -1 : 3 if len(points) < 14 and len(points) > 3 else 1],
                    points[-1],
                ]
            ]
        ):
            middle = (p[0] + q[0]) / 2, (p[1] + q[1]) / 2
            corners = "".join(f"({a:.1f},{b:.1f})" for a, b in (p, middle, q))
            strokes.append(rf"\qbezier[{int(2.5 * dist(p, q)) + 1}]{corners}%")
    places = (
        ("0,-3", "tl"),
        ("80,-3", "tr"),
        ("-2,0", "br"),
        ("-2,80", "tr"),
        ("40,-3", "t"),
        ("-3,40", "r"),
    )
    labels = [
        *(rf"\tiny {value:.3g}" for value in sum(plot.ranges, ())),
        *(f"${x}$" for x in plot.axes),
    ]
    puts = (
        rf"\put({at}){{\makebox(0,0)[{side}]{{{text}}}}}%"
        for (at, side), text in zip(places, labels, strict=True)
    )
    return "\n".join(
        [
            r"\begin{minipage}[t]{.245\linewidth}\raggedright\footnotesize\begin{picture}(104,96)(-22,-12)",
            r"\put(0,0){\framebox(80,80){}}%",
            *puts,
            *strokes,
            r"\end{picture}\par " + " ".join(_rows(plot.caption)) + r"\end{minipage}\hspace{0pt}%",
        ]
    )


def article(title: str, problem: str, sections: Sequence[Section]) -> str:
    contents = "\n".join(rf"{s.title} & {s.verdict} \\" for s in sections)
    blocks = [_PREAMBLE, rf"{{\LARGE {_text(title)}\par}}\bigskip", _paragraphs(problem)]
    blocks += [
        f"\\medskip\\begin{{tabular}}{{ll}}\n{contents}\n\\end{{tabular}}",
        rf"{{\small {_text(LEGEND)}\par}}",
    ]
    for s in sections:
        blocks += [rf"\section*{{{s.title}}}\emph{{{s.verdict}}}", _paragraphs(s.body)]
        blocks += [_table(s.table) if s.table else "", "\n".join(map(_figure, s.plots))]
    return re.sub(
        r"[^\n -~]", _character, "\n\n".join([*filter(None, blocks), "\\end{document}\n"])
    )
