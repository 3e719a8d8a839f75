"""Plays an interactive shell to a command that asks for a passphrase.

usage: job_control.py STEP... -- COMMAND...

The command starts as a background job on a terminal of its own. A step is one of these:

    stopped   waits until the job stops, and takes the terminal, as a line editor does
    fg, bg    let the job go on
    prompt    waits for a prompt, which ends in ": "
    ^Z        presses Ctrl-Z
    echo      prints whether the terminal echoes, or did when the job last stopped
    =TEXT     types the text and presses Enter

Exits as a shell would report the command.
"""

import fcntl
import os
import select
import signal
import subprocess
import sys
import termios
import tty

PATIENCE = 60


def become_job() -> None:
    os.setpgid(0, 0)
    for number in (signal.SIGTSTP, signal.SIGTTIN, signal.SIGTTOU):
        signal.signal(number, signal.SIG_DFL)


class Shell:
    def __init__(self, command: list[str]) -> None:
        os.setsid()
        signal.signal(signal.SIGTTOU, signal.SIG_IGN)
        self.master, self.terminal = os.openpty()
        fcntl.ioctl(self.terminal, termios.TIOCSCTTY, 0)
        self.usual_modes = termios.tcgetattr(self.terminal)
        self.has_terminal = True
        self.echoed = True
        tty.setraw(self.terminal)
        self.job = subprocess.Popen(command, stdin=self.terminal, preexec_fn=become_job)

    def echoes(self) -> bool:
        return bool(termios.tcgetattr(self.terminal)[3] & termios.ECHO)

    def await_stop(self) -> None:
        if not os.WIFSTOPPED(os.waitpid(self.job.pid, os.WUNTRACED)[1]):
            sys.exit("the job has ended")
        self.echoed = self.echoes()
        self.has_terminal = True
        os.tcsetpgrp(self.terminal, os.getpgrp())
        tty.setraw(self.terminal)

    def await_prompt(self) -> None:
        shown = b""
        while not shown.endswith(b": "):
            if not select.select([self.master], [], [], PATIENCE)[0]:
                sys.exit(f"no prompt came after {shown!r}")
            shown += os.read(self.master, 4096)

    def take(self, step: str) -> None:
        if step == "stopped":
            self.await_stop()
        elif step == "prompt":
            self.await_prompt()
        elif step == "fg":
            termios.tcsetattr(self.terminal, termios.TCSANOW, self.usual_modes)
            os.tcsetpgrp(self.terminal, self.job.pid)
            self.has_terminal = False
            self.job.send_signal(signal.SIGCONT)
        elif step == "bg":
            self.job.send_signal(signal.SIGCONT)
        elif step == "echo":
            echoes = self.echoed if self.has_terminal else self.echoes()
            print("echo on" if echoes else "echo off", flush=True)
        elif step == "^Z":
            os.write(self.master, b"\x1a")
        elif step.startswith("="):
            os.write(self.master, os.fsencode(step[1:]) + b"\r")
        else:
            sys.exit(f"unknown step {step}")


def main() -> int:
    split = sys.argv.index("--")
    shell = Shell(sys.argv[split + 1 :])
    signal.alarm(2 * PATIENCE)
    for step in sys.argv[1:split]:
        shell.take(step)
    status = shell.job.wait(PATIENCE)
    shell.take("echo")
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    sys.exit(main())
