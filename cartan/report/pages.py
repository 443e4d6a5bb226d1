"""A problem and its answer, for a terminal or for a LaTeX document."""

from __future__ import annotations

from collections.abc import Collection

from cartan.ideals import Ideal
from cartan.jets import System
from cartan.notation.printing import Displayed, lines, words, written
from cartan.report.records import roles


def page(
    subject: System | Ideal,
    declared: Collection[str],
    answer: Displayed,
    as_latex: bool,
    equations: bool,
) -> str:
    """The problem as it was understood, with what was inferred marked, and then the answer."""
    blocks = [
        lines(problem_rows(subject, declared, as_latex, equations), as_latex),
        answer._written(as_latex),
    ]
    return "\n".join(f"\\[\n{block}\n\\]" for block in blocks) if as_latex else "\n\n".join(blocks)


def problem_rows(
    subject: System | Ideal, declared: Collection[str], as_latex: bool, equations: bool
) -> list[str]:
    rows = []
    for role, names in roles(subject).items():
        if names:
            listed = ", ".join(written(name, as_latex) for name in names)
            inferred = [name.name for name in names if name.name not in declared]
            which = "" if len(inferred) == len(names) else " " + ", ".join(inferred)
            note = (
                words(f"(inferred{which})" if as_latex else f"  # inferred{which}", as_latex)
                if inferred
                else ""
            )
            rows.append(words(f"{role}: ", as_latex) + listed + note)
    parts = subject.generators if isinstance(subject, Ideal) else [subject] * equations
    return rows + [part._written(as_latex) for part in parts]
