"""The text of a problem that is given as a file, as `-`, or directly."""

from __future__ import annotations

import os
import re
import sys

from cartan.errors import CartanError
from cartan.notation.encodings import decoded


def is_file(argument: str) -> bool:
    """Whether an argument names a file, or looks as if it was meant to."""
    return os.path.exists(argument) or bool(
        re.fullmatch(r"[^=\s'()]*\.[A-Za-z]\w*|[~./][^=\s]*/[^=\s]*", argument)
    )


def problem_text(argument: str) -> str:
    if argument == "-":
        return decoded(sys.stdin.buffer.read())
    if not is_file(argument):
        return argument
    try:
        with open(argument, "rb") as file:
            return decoded(file.read())
    except OSError as error:
        raise CartanError(f"cannot read the file: {error.strerror}") from None
