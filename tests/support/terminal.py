"""Runs a command on a terminal of its own, and answers its prompts.

usage: terminal.py ANSWER... -- COMMAND...

Each prompt, which ends in ": ", gets the next answer; "^C" interrupts instead. Prints what the
terminal showed, and a last line that says whether it echoes. Exits as a shell would report the
command.
"""

import fcntl
import os
import select
import subprocess
import sys
import termios

PATIENCE = 60.0


def take_terminal() -> None:
    os.setsid()
    fcntl.ioctl(0, termios.TIOCSCTTY, 0)


def await_prompt(master: int) -> bytes:
    shown = b""
    while not shown.endswith(b": "):
        if not select.select([master], [], [], PATIENCE)[0]:
            sys.exit(f"no prompt came after {shown!r}")
        shown += os.read(master, 4096)
    return shown


def main() -> int:
    split = sys.argv.index("--")
    master, terminal = os.openpty()
    child = subprocess.Popen(
        sys.argv[split + 1 :], stdin=terminal, stdout=terminal, preexec_fn=take_terminal
    )
    shown = b""
    for answer in sys.argv[1:split]:
        shown += await_prompt(master)
        os.write(master, b"\x03" if answer == "^C" else os.fsencode(answer) + b"\n")
    status = child.wait(PATIENCE)
    os.write(terminal, b"\n\0")
    while not shown.endswith(b"\0"):
        shown += os.read(master, 4096)
    echoes = termios.tcgetattr(terminal)[3] & termios.ECHO
    sys.stdout.buffer.write(shown[:-1].replace(b"\r", b""))
    sys.stdout.buffer.write(b"echo on\n" if echoes else b"echo off\n")
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    sys.exit(main())
