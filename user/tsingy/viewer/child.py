"""A command that runs beside the server, and never outlives it.

Its stderr is a terminal of its own. So it draws its progress bars, which are read here; and when
the server dies in any way, the system hangs that terminal up, which ends the command.
"""

import contextlib
import fcntl
import os
import re
import signal
import struct
import subprocess
import termios
import threading
from collections.abc import Callable, Sequence
from typing import Any

#: How long a command may take to clear up, before it is killed.
GRACE_SECONDS = 10
_BAR = re.compile(r"(.*?):? *(\d+)%\|")
_NAME, _ESCAPE = re.compile(r"^tsingy \w+:? ?"), re.compile(r"\x1b\[[\d;]*[A-Za-z]")


class Child:
    """`state` is running, done, failed or cancelled. `ended` is told if it worked, before that."""

    def __init__(self, arguments: Sequence[str], ended: Callable[[bool], object]) -> None:
        self.state, self._ended, self._is_cancelled = "running", ended, False
        self._message = "starting"
        self._share: float | None = None
        self._warnings: list[str] = []
        self._terminal, theirs = os.openpty()
        try:
            fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 160, 0, 0))
            self.process = subprocess.Popen(
                arguments, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=theirs,
                start_new_session=True, preexec_fn=_take_terminal,
            )  # fmt: skip
        except BaseException:
            os.close(self._terminal)
            raise
        finally:
            os.close(theirs)
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def describe(self) -> dict[str, Any]:
        progress = {"message": self._message, "share": self._share, "warnings": self._warnings}
        return {"state": self.state, **progress}

    def cancel(self) -> None:
        """End it, and wait until it has gone."""
        self._is_cancelled = True
        for number in signal.SIGTERM, signal.SIGKILL:
            if self.process.returncode is None:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(self.process.pid, number)
            self._thread.join(GRACE_SECONDS)

    def _watch(self) -> None:
        rest, last = b"", ""
        with contextlib.suppress(OSError):  # On Linux, that is how a terminal ends.
            while chunk := os.read(self._terminal, 2**16):
                *lines, rest = re.split(rb"[\r\n]", rest + chunk)
                for line in filter(None, map(_text, lines)):
                    if not self._show_bar(line):
                        self._message, self._share, last = line, None, line
                        self._warnings += [line] * line.startswith("warning: ")
                self._show_bar(_text(rest))
        status = self.process.wait()
        os.close(self._terminal)
        self._message, self._share = last, None
        if status < 0 or status > 128:
            self._message = f"it was ended by signal {abs(status) % 128}"
            self._message += ", perhaps for want of memory" * (status == -signal.SIGKILL)
        try:
            self._ended(status == 0)
        finally:
            self.state = "done" if status == 0 else "cancelled" if self._is_cancelled else "failed"

    def _show_bar(self, line: str) -> bool:
        if bar := _BAR.match(line):
            self._message, self._share = bar[1] or "working", int(bar[2]) / 100
        return bool(bar)


def _text(line: bytes) -> str:
    return _NAME.sub("", _ESCAPE.sub("", line.decode(errors="replace")).strip())


def _take_terminal() -> None:
    fcntl.ioctl(2, termios.TIOCSCTTY, 0)
    # Under nohup these would be ignored.
    for number in signal.SIGHUP, signal.SIGTERM:
        signal.signal(number, signal.SIG_DFL)
