"""Whatever stops a write, in whichever command, the earlier file stays whole."""

import os
from pathlib import Path

import pandas as pd
import pytest
from support import counts

import halebook
from halebook import catalogue
from halebook.catalogue import commands
from halebook.excel.package import size_limits as limits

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
    monkeypatch.setattr(catalogue, "function", lambda name: lambda *arguments, **options: result)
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


@pytest.mark.parametrize("limit", ["FILE_BYTES", "UNPACKED_BYTES", "VALUES"])
@pytest.mark.parametrize(
    "words", ["hale", "verify", "audit", "fill", "explain Sheet1!A1", "diff book.xlsx"]
)
def test_an_oversized_workbook_is_refused(cli, tmp_path, monkeypatch, words, limit):
    counts().to_excel(tmp_path / "book.xlsx", index=False)
    monkeypatch.setattr(limits, limit, 50)
    monkeypatch.setattr(limits, "VALUES_ONE_BY_ONE", limits.VALUES)
    command, *more = words.split()
    run = cli(command, "book.xlsx", *more)
    assert (run.status, "the limit of" in run.err) == (2, True)


def test_a_text_file_wider_than_a_sheet_is_refused(cli, tmp_path):
    (tmp_path / "wide.csv").write_text("age," * 20_000 + "\n" + "1," * 20_000)
    assert "20,001 columns, past the limit" in cli("read", "wide.csv").err


@pytest.mark.parametrize("mishap", ["full disk", "locked", "Ctrl-C"])
def test_a_failed_write_leaves_no_new_folder(cli, tmp_path, monkeypatch, mishap):
    counts().to_csv(tmp_path / "in.csv", index=False)
    (tmp_path / "theirs").mkdir()
    *change, status = MISHAPS[mishap]
    monkeypatch.setattr(*change)
    assert cli("read", "in.csv", "--csv", "theirs/new/newer").status == status
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["in.csv", "theirs"]
