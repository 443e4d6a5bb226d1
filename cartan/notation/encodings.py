"""The text in a file."""

from __future__ import annotations

import codecs
import re

from cartan.errors import CartanError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decoded(data: bytes) -> str:
    """UTF-8, or what a byte-order mark says; else UTF-16 if it has zero bytes, or Windows-1252."""
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data:
        encodings = ["utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"]
    for encoding in encodings or ["utf-8-sig", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        # In an equation, a letter from a guessed code page could be any other.
        equations = re.findall(r"(?m)^[^#%\n=]*=[^#\n]*", text.replace("\r", "\n"))
        if encoding != "cp1252" or not re.search(r"[^\W\x00-\x7f¹²³µ¼½¾]", "".join(equations)):
            return text
    raise CartanError("the file is not text in UTF-8 or UTF-16; save it as UTF-8")
