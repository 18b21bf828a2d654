"""How trials and jobs report their progress."""

import sys
from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Takes the share that is done, 0 to 1, and what is happening."""


def print_progress(share: float, text: str) -> None:
    # Users' text must not reach the terminal as control characters.
    printable = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)
    print(f"{share:4.0%} {printable}", file=sys.stderr, flush=True)


def ignore_progress(share: float, text: str) -> None:
    """Shows nothing."""
