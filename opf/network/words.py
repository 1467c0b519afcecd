"""Numbers and lists as they read in a sentence."""

import math
from collections.abc import Iterable
from difflib import get_close_matches

NOISE = 1e-6


def number(value: float, digits: int = 4) -> str:
    """About `digits` significant digits, with no exponent at everyday sizes."""
    if value == 0:
        return "0"
    if not 1e-5 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def amount(value: float, digits: int = 4, signed: bool = False) -> str:
    """A result for reading: the solver's noise is 0, a blank a dash, and the minus a real one."""
    if math.isnan(value):
        return "–"
    text = number(0.0 if abs(value) < NOISE else value, digits).replace("-", "−")
    return f"+{text}" if signed and value >= NOISE else text


def percent_full(share: float) -> str:
    """Never rounded up to 100%, which would say that a limit binds."""
    return "99%" if 0.99 < share < 0.9999 else f"{share:.0%}"


def more_or_less(change: float, unit: str) -> str:
    return f"{amount(abs(change))} {unit} {'less' if change < 0 else 'more'}"


def money(value: float) -> str:
    return f"{value:,.2f}".replace("-", "−")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def plural(noun: str) -> str:
    return f"{noun}es" if noun.endswith("s") else f"{noun}s"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def listing(names: Iterable[str], most: int = 6) -> str:
    """'G1, G2 and G3', or 'G1, G2 and 7 more'."""
    items = list(names)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def quoted(value: object, most: int = 40) -> str:
    text = str(value)
    return f"'{text[:most]}…'" if len(text) > most else f"'{text}'"


def suggestion(wrong: str, choices: Iterable[str]) -> str:
    """What to type instead of an unknown name."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = get_close_matches(wrong.lower()[:80], list(by_lower)[:5000], n=1, cutoff=0.75)
    if close:
        return f"Did you mean {by_lower[close[0]]}?"
    return f"The choices are {listing(by_lower.values(), 12)}." if by_lower else "There are none."
