"""Text that any console can print. On Windows, output that goes to a file or a pipe has a code page without μ or ≥."""

from __future__ import annotations

import unicodedata
from typing import TextIO

_IN_ASCII = {"μ": "mu", "θ": "theta", "°": " deg", "×": "x", "–": "-", "−": "-", "≥": ">=", "≤": "<=", "±": "+/-"}


def fit_for(stream: TextIO | None, text: str) -> str:
    """Spell out whatever the stream's encoding lacks."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.translate({ord(letter): _spelled_out(letter) for letter in set(text) if _lacks(encoding, letter)})


def _lacks(encoding: str, letter: str) -> bool:
    return not letter.encode(encoding, "ignore").decode(encoding)


def _spelled_out(letter: str) -> str:
    return _IN_ASCII.get(letter) or unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode() or "?"
