"""A QEMU guest as a remote shell. It has no network card, so no packet can leave it."""

import os
import re
import select
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from subprocess import PIPE

# About eight times what a quiet machine needs for the whole lab.
SECONDS = 1500
_STATUS = re.compile(rb"=== status (\d+)\n\Z")


class LabError(Exception):
    pass


class Guest:
    def __init__(self, process: subprocess.Popen, console: Path) -> None:
        self._process, self._console, self._deadline = process, console, time.monotonic() + SECONDS
        self._answer("booting")

    def run(self, script: str) -> str:
        """What the script prints. It stops at its first failing command, and so does the lab."""
        job = f"cat >/job <<'END_OF_JOB'\n{script}\nEND_OF_JOB\nbash -e /job </dev/null 2>&1; echo \"=== status $?\"\n"
        self._process.stdin.write(job.encode())
        self._process.stdin.flush()
        return self._answer(script)

    def put(self, path: str, text: str) -> None:
        self.run(f"cat >{path} <<'END_OF_FILE'\n{text}END_OF_FILE")

    def _answer(self, script: str) -> str:
        output, stream = b"", self._process.stdout.fileno()
        while not (status := _STATUS.search(output[-40:])):
            ready = select.select([stream], [], [], max(0, self._deadline - time.monotonic()))[0]
            if not (more := os.read(stream, 1 << 16) if ready else b""):
                fault = "stopped" if ready else "ran out of time"
                raise LabError(f"the guest {fault} at:\n{script}\n{output.decode()}\n{self._console.read_text()}")
            output += more
        text = output[: -len(status[0])].decode()
        if int(status[1]):
            raise LabError(f"this failed in the guest:\n{script}\n{text}")
        return text


@contextmanager
def booted(folder: Path) -> Iterator[Guest]:
    """The guest that `build-guest` left in the folder."""
    console = folder / "console.log"
    command = [
        *("timeout", "--foreground", str(SECONDS + 60)),  # in case this process is killed before it can end the guest
        *("qemu-system-x86_64", "-accel", "tcg", "-m", "1024", "-nodefaults", "-nic", "none", "-display", "none"),
        *("-kernel", folder / "vmlinuz", "-initrd", folder / "initramfs", "-no-reboot"),
        *("-append", "console=ttyS0 quiet panic=-1 no_timer_check mitigations=off"),
        *("-serial", f"file:{console}", "-serial", "stdio"),
    ]
    with console.open("a") as log, subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=log) as process:
        try:
            yield Guest(process, console)
        finally:
            process.terminate()
