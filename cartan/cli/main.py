"""The commands and their options. Nothing here imports SymPy until there is work to do."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer

import cartan as ct

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
# An equation may start with a minus sign, which must not pass for an option.
_command = app.command(context_settings={"ignore_unknown_options": True})

Problems = Annotated[
    list[str],
    typer.Argument(
        metavar="PROBLEM...", help='A file, "-" for standard input, or the text itself.'
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object for each problem.")]
Latex = Annotated[bool, typer.Option("--latex", help="Print LaTeX (for amsmath).")]
Order = Annotated[
    int, typer.Option(min=0, metavar="N", help="Generalized symmetries, up to this order.")
]
Contact = Annotated[bool, typer.Option("--contact", help="Contact symmetries of one equation.")]
Cases = Annotated[bool, typer.Option("--classify", help="Split on the parameters.")]
Ranks = Annotated[str, typer.Option(metavar="A..B", help="One rank, or a range of them.")]
Weight = Annotated[
    list[str] | None, typer.Option(metavar="RULE", help="A rule for a weight, as v=2 or v=u.")
]
Explicit = Annotated[int, typer.Option(min=0, metavar="N", help="The highest degree in x and t.")]
Seconds = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Stop each problem then, and print what is known."),
]


def _run(
    problems: list[str],
    question: Callable[[Any], Any],
    json: bool,
    latex: bool,
    seconds: float | None,
    reading: str = "equations",
) -> None:
    if json and latex:
        raise typer.BadParameter("give --json or --latex, not both")
    for problem in problems:
        if problem.startswith("--"):
            raise typer.BadParameter(f"there is no option {problem}")
    from cartan.cli.batch import run

    raise typer.Exit(
        run(problems, question, "json" if json else "latex" if latex else "text", seconds, reading)
    )


def _show_version(asked: bool) -> None:
    if asked:
        print(f"cartan {ct.__version__}")
        raise typer.Exit


@app.callback()
def _cartan(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Symmetries and conservation laws of differential equations.

    Try: cartan symmetries "u_t = u_xx"
    """


@_command
def symmetries(
    problems: Problems,
    count: Annotated[bool, typer.Option("--count", help="Give only the dimension.")] = False,
    order: Order = 0,
    contact: Contact = False,
    degree: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="For ODEs: up to this degree in the velocities."),
    ] = None,
    time_limit: Seconds = None,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """The point symmetries of equations, or the isovectors of an ideal."""
    if count and degree is not None:
        raise typer.BadParameter("give --count or --degree, not both")

    def question(subject: Any) -> Any:
        if degree is not None:
            return ct.symmetries(subject, order=order, contact=contact, degree=degree)
        return (ct.count_symmetries if count else ct.symmetries)(
            subject, order=order, contact=contact
        )

    _run(problems, question, json, latex, time_limit)


@_command
def determining(
    problems: Problems,
    order: Order = 0,
    contact: Contact = False,
    time_limit: Seconds = None,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """The linear equations that the components of a symmetry must satisfy."""
    _run(
        problems,
        partial(ct.determining_equations, order=order, contact=contact),
        json,
        latex,
        time_limit,
    )


@_command
def classify(
    problems: Problems,
    order: Order = 0,
    contact: Contact = False,
    time_limit: Seconds = None,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """The symmetries for each special value of the parameters."""
    _run(problems, partial(ct.classify, order=order, contact=contact), json, latex, time_limit)


@_command
def reduce(
    problems: Problems,
    by: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FIELD",
            help='A symmetry, as "X2 + c X1" or "@t + c @x". Repeat it to reduce by several at once. '
            "Without it, each generator is tried.",
        ),
    ] = None,
    time_limit: Seconds = None,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """Similarity reductions of a PDE, with solutions; for an ODE, a lower order."""
    from cartan.symmetry.survey import reductions

    _run(problems, partial(reductions, fields=by or []), json, latex, time_limit)


@_command
def laws(
    problems: Problems,
    order: Annotated[
        int, typer.Option(min=0, metavar="N", help="The highest order in the multipliers.")
    ] = 1,
    cases: Cases = False,
    time_limit: Seconds = None,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """Conservation laws, from their multipliers."""
    _run(
        problems,
        partial(ct.classify_laws if cases else ct.conservation_laws, order=order),
        json,
        latex,
        time_limit,
    )


@_command
def integrals(
    problems: Problems,
    degree: Annotated[
        int, typer.Option(min=0, metavar="N", help="The highest degree in the velocities.")
    ] = 2,
    arguments: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help='What the coefficients may depend on, as "x y".'),
    ] = None,
    cases: Cases = False,
    time_limit: Seconds = None,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """First integrals of ordinary differential equations."""
    search = ct.classify_integrals if cases else ct.first_integrals
    _run(problems, partial(search, degree=degree, arguments=arguments), json, latex, time_limit)


@_command
def densities(
    problems: Problems,
    rank: Ranks = "0..6",
    weight: Weight = None,
    explicit: Explicit = 0,
    time_limit: Seconds = None,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """Conserved densities of an evolution equation or a lattice, by rank."""
    options = {"rank": rank, "weights": weight, "explicit": explicit}
    _run(problems, partial(ct.conserved_densities, **options), json, latex, time_limit)


@_command
def hierarchy(
    problems: Problems,
    rank: Ranks = "0..6",
    weight: Weight = None,
    explicit: Explicit = 0,
    time_limit: Seconds = None,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """Higher symmetries of an evolution equation or a lattice, by rank."""
    options = {"rank": rank, "weights": weight, "explicit": explicit}
    _run(problems, partial(ct.higher_symmetries, **options), json, latex, time_limit)


@_command
def recursion(
    problems: Problems,
    rank: Annotated[str | None, typer.Option(metavar="A..B", help="The ranks to search.")] = None,
    weight: Weight = None,
    time_limit: Seconds = None,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """A recursion operator of an evolution equation or a lattice."""
    _run(
        problems, partial(ct.recursion_operator, rank=rank, weights=weight), json, latex, time_limit
    )


@_command
def painleve(
    problems: Problems, time_limit: Seconds = None, json: Json = False, latex: Latex = False
) -> None:
    """The Painlevé test: dominant behaviours, resonances and compatibility conditions."""
    _run(problems, ct.painleve_test, json, latex, time_limit)


@_command
def involution(
    problems: Problems,
    steps: Annotated[int, typer.Option(min=0, metavar="N", help="The most prolongations.")] = 10,
    time_limit: Seconds = None,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """Cartan's test, and completion to involution: are there solutions, and how many?"""
    question = partial(ct.complete_to_involution, steps=steps)
    _run(problems, question, json, latex, time_limit, reading="unchecked")


@_command
def euler(problems: Problems, json: Json = False, latex: Latex = False) -> None:
    """The Euler-Lagrange expressions of a Lagrangian, such as "u_t^2/2 - u_x^2/2"."""
    from cartan.variational.euler import euler_lagrange

    _run(problems, euler_lagrange, json, latex, None, reading="expression")


@_command
def lagrangian(
    problems: Problems, time_limit: Seconds = None, json: Json = False, latex: Latex = False
) -> None:
    """A Lagrangian for the equations, through a multiplier if need be; or the obstruction."""
    _run(problems, ct.lagrangian, json, latex, time_limit)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # for ∂ and ∧
    app(prog_name="cartan")
