"""Convert and recalculate with LibreOffice, when it is installed."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from ...errors import InputError

TIMEOUT = 900  # seconds
# Without the first setting LibreOffice trusts stored values. The rest keep macros and links idle.
SETTINGS = {
    ("Calc/Formula/Load", "OOXMLRecalcMode"): "0",
    ("Calc/Formula/Load", "ODFRecalcMode"): "0",
    ("Calc/Content/Update", "Link"): "1",
    ("Common/Security/Scripting", "MacroSecurityLevel"): "3",
    ("Common/Security/Scripting", "DisableMacrosExecution"): "true",
}


def find() -> str | None:
    """The program, from PATH or from where its installers put it."""
    roots = [os.environ.get(name) for name in ("ProgramFiles", "ProgramFiles(x86)")]
    folders = [Path(root, "LibreOffice", "program") for root in roots if root]
    folders.append(Path("/Applications/LibreOffice.app/Contents/MacOS"))
    usual = os.pathsep.join(map(str, folders))
    return (
        shutil.which("soffice")
        or shutil.which("libreoffice")
        or shutil.which("soffice", path=usual)
    )


def convert(
    data: bytes, suffix: str = ".xlsx", to: str = "xlsx", recalculate: bool = True
) -> bytes:
    """Open a copy of a workbook, recalculate it and save it in the format `to`."""
    program = find()
    if program is None:
        raise InputError("LibreOffice was not found. Install it, or put soffice on PATH.")
    with tempfile.TemporaryDirectory(prefix="halebook-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        _write_profile(folder / "profile", recalculate)
        source = folder / f"book{suffix}"
        source.write_bytes(data)
        command = [program, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
        command += ["--convert-to", to, "--outdir", str(folder / "out"), str(source)]
        try:
            subprocess.run(command, capture_output=True, timeout=TIMEOUT, check=False)
        except subprocess.TimeoutExpired:
            raise InputError(f"LibreOffice did not finish in {TIMEOUT} seconds.") from None
        result = folder / "out" / f"book.{to}"
        if not result.exists():
            raise InputError("LibreOffice could not open the workbook. Is Calc installed?")
        return result.read_bytes()


def _write_profile(folder: Path, recalculate: bool) -> None:
    items = "".join(
        f'<item oor:path="/org.openoffice.Office.{path}"><prop oor:name="{name}" oor:op="fuse">'
        f"<value>{value if recalculate or 'Recalc' not in name else 1}</value></prop></item>"
        for (path, name), value in SETTINGS.items()
    )
    (folder / "user").mkdir(parents=True)
    (folder / "user" / "registrymodifications.xcu").write_text(
        '<?xml version="1.0" encoding="UTF-8"?>'
        f'<oor:items xmlns:oor="http://openoffice.org/2001/registry">{items}</oor:items>',
        encoding="utf-8",
    )
