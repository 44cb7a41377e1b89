"""Whatever stops a write, in whichever command, the earlier file stays whole."""

import os
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import halebook
from halebook.commands import commands

WRITERS = [command for command in commands().values() if command.writes != "never"]
EMPTY_ZIP = b"PK\x05\x06" + bytes(18)


def raises(error):
    def fail(*arguments):
        raise error

    return fail


MISHAPS = {
    "full disk": (os, "fsync", raises(OSError(28, "No space left on device")), 2),
    "locked": (Path, "replace", raises(PermissionError(13, "Access is denied")), 2),
    "Ctrl-C": (os, "fsync", raises(KeyboardInterrupt()), 130),
    "read-only": None,
}


@pytest.mark.parametrize("mishap", MISHAPS)
@pytest.mark.parametrize("command", WRITERS, ids=lambda command: command.name)
def test_the_earlier_file_stays_whole(cli, tmp_path, monkeypatch, command, mishap):
    # The job's own work is beside the point here; its result takes the real way to the disk.
    result = halebook.Result({"a": pd.DataFrame({"b": [1]})}, render=lambda: (EMPTY_ZIP, []))
    job = import_module(f"halebook.jobs.{command.function}")
    monkeypatch.setattr(job, command.function, lambda *arguments, **options: result)
    earlier, status = tmp_path / "out.xlsx", 2
    earlier.write_bytes(b"earlier")
    if MISHAPS[mishap]:
        *change, status = MISHAPS[mishap]
        monkeypatch.setattr(*change)
    else:
        earlier.chmod(0o444)
    arguments = ["in.xlsx"] * len(command.arguments)
    assert cli(command.name, *arguments, "-o", earlier, "--force").status == status
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == {earlier: b"earlier"}
