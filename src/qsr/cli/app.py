"""The `qsr` command. It imports next to nothing before `main`, since until then Ctrl-C gives a traceback."""

import _signal  # type: ignore[import-not-found]
import gc
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from typer import Typer

# In the order in which a planner meets them. Each names a module of this package with a function `command`.
_PANELS = {
    "Planning": ["show", "check", "plan", "upgrade", "schedule", "export"],
    "Studies": ["solve", "sweep", "metrics", "place", "admit", "paper"],
}
COMMANDS = {name: panel for panel, names in _PANELS.items() for name in names}

_BAD_INPUT = 2
_INTERNAL_ERROR = 70  # EX_SOFTWARE
_INTERRUPTED = 130  # 128 + SIGINT, as shells report it
_CLOSED_PIPE = 1


def build_app(commands: "Iterable[str]" = COMMANDS) -> "Typer":
    from importlib import import_module

    from typer import Typer

    from qsr.cli.groups import with_groups
    from qsr.cli.help import Command, Commands
    from qsr.cli.top import top

    app = Typer(cls=Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(top)
    for name in commands:
        command = with_groups(import_module(f"qsr.cli.{name}").command)
        app.command(name, cls=Command, rich_help_panel=COMMANDS[name])(command)
    return app


def main() -> None:
    try:
        _take_ctrl_c()
        # qsr's own threads do the work; idle BLAS threads would spin on the same cores.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Importing Numba and listing policies create objects by the million, and no garbage.
        gc.set_threshold(500_000)
        sys.exit(_run())
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    finally:
        gc.freeze()  # spares the interpreter a last collection


def _take_ctrl_c() -> None:
    """Unless it is ignored, as in a shell's background job. Unlike `signal`, `_signal` is loaded already."""
    if _signal.getsignal(_signal.SIGINT) is _signal.default_int_handler:
        _signal.signal(_signal.SIGINT, lambda *_: os._exit(_INTERRUPTED))
        from qsr.runtime.interrupts import interrupt

        _signal.signal(_signal.SIGINT, interrupt)


def _run() -> int:
    """The exit status, unless Typer exits with its own."""
    from qsr.cli.console import notice
    from qsr.cli.standard_streams import OutputLost, guard_standard_streams
    from qsr.model.errors import InputError, InternalError

    guard_standard_streams()
    try:
        try:
            # Building all commands takes longer than solving a small network.
            build_app([name for name in sys.argv[1:2] if name in COMMANDS] or COMMANDS)(prog_name="qsr")
        finally:
            sys.stdout.flush()
    except InputError as error:
        notice(f"error: {error}")
        return _BAD_INPUT
    except InternalError as error:
        notice(f"internal error: {error}. No result is given; please report this, with the input")
        return _INTERNAL_ERROR
    except MemoryError:
        notice("error: out of memory; use a smaller network, fewer demands or a larger machine")
        return _BAD_INPUT
    except OutputLost as lost:
        if isinstance(lost.cause, BrokenPipeError):  # the reader has seen enough, as `head` does
            return _CLOSED_PIPE
        notice(f"error: standard output cannot be written ({lost.cause.strerror}); send it to another place")
        return _BAD_INPUT
    return 0
