"""Terminal output. A file's name may hold anything, so control characters are escaped."""

import sys


def one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def say(text: str) -> None:
    print(one_line(text), flush=True)


def warn(text: str) -> None:
    print(f"warning: {one_line(text)}", file=sys.stderr, flush=True)


def print_error(text: str) -> None:
    print(f"gaitcast: {one_line(text)}", file=sys.stderr, flush=True)
