"""How values are written in messages."""

import difflib
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal


def show(value: object) -> str:
    """A value as one would type it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        text = f"{value:g}"
        if isinstance(value, int) and float(text) != value:
            return str(value)
        return re.sub(r"e\+?(-?)0*", r"e\1", text)
    if isinstance(value, tuple):
        more = [f"and {len(value) - 3} more"] if len(value) > 4 else []
        return f"[{', '.join([*map(show, value[: 3 if more else 4]), *more])}]"
    return str(value)


def quote(value: object) -> str:
    """A user's value, short and on one line, for a message."""
    if isinstance(value, int) and abs(value) > 10**40:
        return f"{Decimal(value):.3e}"
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(word: str, known: Iterable[str], synonyms: Mapping[str, str] | None = None) -> str:
    """The ending "; did you mean ...?" for a word close to a known one, or nothing."""
    meaning = {name: name for name in known}
    meaning |= {other: name for other, name in (synonyms or {}).items() if name in meaning}
    close = difflib.get_close_matches(word.casefold()[:60], meaning, n=1, cutoff=0.7)
    return f"; did you mean {meaning[close[0]]}?" if close else ""


def printable(text: object) -> str:
    """Text, such as a path, made safe to show in a one-line message."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))
