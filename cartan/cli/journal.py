"""A file of JSON answers that grows line by line, so that a batch can go on where it stopped."""

from __future__ import annotations

import json
import os
from pathlib import Path

from cartan.errors import CartanError


class Journal:
    """Each line has a `key`, which stands for the question and the text of the problem."""

    def __init__(self, path: Path) -> None:
        self._path, self.answers = path, dict[str, str]()
        try:
            whole, _, torn = (path.read_bytes() if path.exists() else b"").rpartition(b"\n")
            for line in filter(bytes.strip, whole.splitlines()):
                record = json.loads(line)
                key = record.pop("key")
                self.answers[key] = json.dumps(record)
            if not torn.startswith(b'{"key": "'[: len(torn)]):
                raise KeyError("key")
            with path.open("ab") as file:
                file.truncate(file.tell() - len(torn))  # the line on which a run was killed
        except OSError as error:
            raise CartanError(f"cannot use {path}: {error.strerror}") from None
        except (ValueError, KeyError, AttributeError, TypeError):
            raise CartanError(f"{path} was not written by --resume; name another file") from None

    def add(self, key: str, answer: str) -> None:
        with self._path.open("a", encoding="utf-8") as file:
            file.write(json.dumps({"key": key, **json.loads(answer)}) + "\n")
            file.flush()
            os.fsync(file.fileno())
