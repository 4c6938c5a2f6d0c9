"""What is too large to read or to solve, refused before any time is spent on it."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from qsr.model.errors import InputError

MAX_FILE_BYTES = 1 << 30
MAX_NESTING = 100

# Tables of segments take 64 bytes a pair, and each target's graph 16 bytes for at least one arc a node.
_BYTES_PER_PAIR = 64 + 16
_BYTES_PER_DEMAND = 400
_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_size(size: int, file: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"holds more than the limit of {MAX_FILE_BYTES >> 20:,} MiB; split or aggregate it", file)


def require_nesting(depth: int, file: str, line: int | None = None) -> None:
    if depth > MAX_NESTING:
        raise InputError(f"is nested more than the limit of {MAX_NESTING} levels deep; flatten it", file, line)


def memory_needed(nodes: int, demands: int) -> int:
    """About how many bytes a solve takes."""
    return _BYTES_PER_PAIR * nodes**2 + _BYTES_PER_DEMAND * demands


def require_memory(nodes: int, demands: int, file: str | None) -> None:
    needed, present = memory_needed(nodes, demands), memory_present()
    if needed > present:
        job = f"{nodes:,} nodes" + (f" and {demands:,} demands" if demands else "")
        raise InputError(
            f"{job} need about {needed / 2**30:,.1f} GiB of memory, but there are {present / 2**30:,.1f} GiB; "
            "use a smaller network, fewer demands or a larger machine",
            file,
        )


def memory_present() -> int:
    """The least of the machine's, the container's and the process's memory, in bytes."""
    limits = [sys.maxsize]
    if sys.platform != "win32":
        import resource

        limits += [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), resource.getrlimit(resource.RLIMIT_AS)[0]]
    for path in _GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)
