"""The error that bad input raises, and the limits beyond which input is refused."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

MAX_NODES = 2_000_000
MAX_AGENTS = 10_000
MAX_RUNS = 1_000_000
MAX_FILE_BYTES = 256 * 2**20


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the cure."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    names = sorted(set(known))
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.5)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    listing = f" Known: {', '.join(names)}." if names and (len(names) < 12 or not hint) else ""
    return InputError(f"unknown {kind} {name!r}.{hint}{listing}")


def refuse_above(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {things} is over the limit of {limit:,}. Use fewer {things}.")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        separator = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{place}{separator}{error}") from None
