"""The commands with which pps, restic and borg keep `tree` in `archive`, in the current folder."""

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

import restic_files
from measure import Cost, run

ARCHIVE, TREE, KEPT = Path("archive"), Path("tree"), 5


@dataclass
class BackupTool(ABC):
    program: str
    has_passphrase: bool
    frees_at_once: bool = False  # restic and borg always do
    memory_limit: str = ""  # only pps has one

    def run(self, *arguments: str) -> Cost:
        return run([self.program, *arguments], Path())

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def snapshot(self, night: int) -> Cost: ...

    @abstractmethod
    def prune(self) -> Cost: ...

    @abstractmethod
    def history(self) -> Cost: ...

    @abstractmethod
    def list(self, night: int) -> Cost:
        """Lists the latest snapshot, which is that night's."""


class Pps(BackupTool):
    def run(self, *arguments: str) -> Cost:
        key = ["--passphrase-file=key"] if self.has_passphrase else []
        limit = [f"--memory={self.memory_limit}"] if self.memory_limit else []
        return super().run(*arguments, *key, *limit)

    def start(self) -> None:
        Path("key").write_text(restic_files.PASSPHRASE)

    def snapshot(self, night: int) -> Cost:
        return self.run("snapshot", "--trust-mtime", f"{ARCHIVE}/", str(TREE))

    def prune(self) -> Cost:
        grace = ["--grace=0"] if self.frees_at_once else []
        return self.run("prune", f"--keep-last={KEPT}", *grace, str(ARCHIVE))

    def history(self) -> Cost:
        return self.run("history", str(ARCHIVE))

    def list(self, night: int) -> Cost:
        return self.run("list", str(ARCHIVE))


class Restic(BackupTool):
    def run(self, *arguments: str) -> Cost:
        return super().run(f"--repo={ARCHIVE}", *arguments)

    def start(self) -> None:
        os.environ["RESTIC_PASSWORD"] = restic_files.PASSPHRASE
        self.run("init")
        if not self.has_passphrase:
            restic_files.make_key_cheap(ARCHIVE)

    def snapshot(self, night: int) -> Cost:
        return self.run("backup", str(TREE))

    def prune(self) -> Cost:
        return self.run("forget", "--prune", f"--keep-last={KEPT}")

    def history(self) -> Cost:
        return self.run("snapshots")

    def list(self, night: int) -> Cost:
        return self.run("ls", "latest")


class Borg(BackupTool):
    def start(self) -> None:
        os.environ["BORG_PASSPHRASE"] = restic_files.PASSPHRASE
        os.environ["BORG_BASE_DIR"] = os.path.abspath("borg")
        encryption = "repokey" if self.has_passphrase else "none"
        self.run("init", f"--encryption={encryption}", str(ARCHIVE))

    def snapshot(self, night: int) -> Cost:
        return self.run("create", "--compression=zstd", f"{ARCHIVE}::night-{night}", str(TREE))

    def prune(self) -> Cost:
        cost = self.run("prune", "--glob-archives=night-*", f"--keep-last={KEPT}", str(ARCHIVE))
        return cost + self.run("compact", str(ARCHIVE))

    def history(self) -> Cost:
        return self.run("list", str(ARCHIVE))

    def list(self, night: int) -> Cost:
        return self.run("list", f"{ARCHIVE}::night-{night}")


TOOLS: dict[str, type[BackupTool]] = {"pps": Pps, "restic": Restic, "borg": Borg}
