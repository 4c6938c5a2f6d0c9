"""The help and the options of `qsr` itself."""

from typing import Annotated

from typer import Exit, Option


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"qsr {version('qsr-te')}")
        raise Exit


def top(
    version: Annotated[bool, Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Traffic engineering for segment routing, with a proof of how close to optimal it is.

    Example: qsr plan topohub:sndlib/germany50
    """
