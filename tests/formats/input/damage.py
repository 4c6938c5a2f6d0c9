"""What happens to a router's output on its way to a file: pastes cut short, lost and doubled lines, typing errors."""

import random
import re
from collections.abc import Iterator

import qsr

_WORDS = ("", "0", "-1", "0x", "1e999", "nan", "9" * 30, "9" * 5000, "300.1.2.3", "::", "/", "²", "null", "[]", "{}")


def damaged(text: str, seed: int) -> str:
    """The text after one to three mishaps."""
    rng, lines = random.Random(seed), text.split("\n")
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(lines))
        line, end = lines[at], at + rng.randint(1, 12)
        cut = rng.randint(0, len(line))
        word = rng.choice(list(re.finditer(r"[\w.:/]+|$", line)))
        number = rng.choice(list(re.finditer(r"\d+", line)) or [word])
        lines = rng.choice(
            (
                [*lines[:at], line[:cut]],
                [line[cut:], *lines[at + 1 :]],
                [*lines[:at], "", *lines[end:]],
                lines[:end] + lines[at:],
                [*lines[:at], rng.choice(lines), *lines[at + 1 :]],
                [*lines[:at], line[:cut], line[cut:], *lines[at + 1 :]],
                [*lines[:at], "".join(lines[at : at + 2]), *lines[at + 2 :]],
                [*lines[:at], line[:cut] + line[cut + 1 :], *lines[at + 1 :]],
                [*lines[:at], line[: word.start()] + rng.choice(_WORDS) + line[word.end() :], *lines[at + 1 :]],
                [*lines[:at], line[: number.start()] + rng.choice(_WORDS) + line[number.end() :], *lines[at + 1 :]],
            )
        )
    return "\n".join(lines)


def outcomes(text: str, save, count: int, **options) -> Iterator[qsr.Network | qsr.InputError]:
    """What reading each of `count` damaged copies gives. Any other exception passes through, with its seed."""
    for seed in range(count):
        try:
            yield qsr.read_network(save(damaged(text, seed)), **options)
        except qsr.InputError as error:
            yield error
        except Exception as error:
            error.add_note(f"damaged with seed {seed}")
            raise
