"""Lets commands share options: a parameter typed as a dataclass becomes one option for each of its fields."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from qsr.cli.file_claims import FileClaims
from qsr.cli.file_options import claim_files
from qsr.model.errors import InputError, words_of


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Return the command as Typer is to see it. It runs only once its outputs are known to overwrite no input.

    A command that writes files which no option names takes a parameter `claims`, and claims them there.
    """
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in own.items() if dataclasses.is_dataclass(each.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    options = {name: each for name, each in own.items() if each.annotation is not FileClaims}
    flat = [each for name, parameter in options.items() for each in members.get(name, {name: parameter}).values()]

    def run(**values: Any) -> None:
        with _naming_flags():
            claims = claim_files(flat, values)
            filled = {
                name: group(**{field: values.pop(field) for field in members[name]}) for name, group in groups.items()
            }
            command(**filled, **values, **dict.fromkeys(own.keys() - options.keys(), claims))

    run.__signature__ = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in flat}
    run.__doc__ = command.__doc__
    return run


@contextmanager
def _naming_flags() -> Iterator[None]:
    """Put an error into the command's words, which name flags where Python's name keywords."""
    try:
        yield
    except InputError as error:
        raise InputError(str(words_of(error)), error.file, error.line) from error
