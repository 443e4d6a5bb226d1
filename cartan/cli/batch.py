"""Running one question over several problems."""

from __future__ import annotations

import json
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from cartan import effort
from cartan.cli.sources import is_file, problem_text
from cartan.errors import CartanError
from cartan.ideals.ideal import ideal_of
from cartan.jets.system import system_from
from cartan.notation.problem import read_problem
from cartan.report.pages import page
from cartan.report.records import record

Question = Callable[[Any], Any]


def run(
    problems: list[str],
    question: Question,
    style: str,
    seconds: float | None = None,
    reading: str = "equations",
) -> int:
    """Print an answer or an error for each problem, and return the exit status.

    `reading` is "unchecked" if the equations may be inconsistent, or "expression" for a Lagrangian.
    """
    status = 0
    with _interruptions() as pressed:
        for n, problem in enumerate(problems):
            name = problem if is_file(problem) else f"problem {n + 1}"
            try:
                with effort.time_limit(seconds), _progress():
                    output = _answer(problem, question, style, reading)
                if style != "json" and len(problems) > 1:
                    mark = "%" if style == "latex" else "#"
                    output = "\n" * bool(n) + f"{mark} {' '.join(name.split())}\n{output}"
                print(output, flush=True)
            except BrokenPipeError:
                raise
            except (Exception, *effort.INTERRUPTIONS) as error:
                status = max(status, 2 if isinstance(error, CartanError) else 1)
                if style == "json":
                    print(json.dumps({"error": _message(error)}), flush=True)
                where = f"{name}: " if is_file(problem) or len(problems) > 1 else ""
                print(f"cartan: {where}{_message(error)}", file=sys.stderr)
            if pressed:
                return max(status, 1)
    return status


def _answer(argument: str, question: Question, style: str, reading: str) -> str:
    problem = read_problem(problem_text(argument))
    subject = (
        ideal_of(problem) if problem.is_ideal else system_from(problem, reading == "equations")
    )
    answer = question(subject)
    with effort.without_limit():
        if style == "json":
            return json.dumps(record(subject, answer))
        return page(
            subject, problem.scope.declared_names, answer, style == "latex", reading != "expression"
        )


def _message(error: BaseException) -> str:
    if isinstance(error, CartanError):
        return str(error)
    if isinstance(error, effort.INTERRUPTIONS):
        return "the work was cut short before anything was known"
    if isinstance(error, MemoryError):
        return "out of memory"
    return f"internal error, please report it: {type(error).__name__}: {error}"


@contextmanager
def _interruptions() -> Iterator[list[int]]:
    """A list that records Ctrl-C, which the algorithms catch to return a partial answer."""
    pressed: list[int] = []

    def handle(number: int, _: Any) -> None:
        pressed.append(number)
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, handle)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def _progress() -> Iterator[None]:
    """On a terminal, show what the work is at once it has taken half a second."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.text import Text

    status, start = Console(stderr=True).status(""), monotonic()
    shown = start + 0.4

    def listen(news: str) -> None:
        nonlocal shown
        if monotonic() > shown + 0.1:
            shown = monotonic()
            status.update(Text(f"{shown - start:.0f} s, {news} (Ctrl-C stops with what is known)"))
            status.start()

    try:
        with effort.reporting(listen):
            yield
    finally:
        status.stop()
