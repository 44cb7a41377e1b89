"""The kit for Windows, under Wine. .ci/run builds it, and names the zip in HALEBOOK_KIT_ZIP."""

import os
import re
import shutil
import subprocess
import zipfile

import pytest
from served import serving, until
from support import EXAMPLES, ROOT, column

import halebook

ZIP = os.getenv("HALEBOOK_KIT_ZIP")
pytestmark = pytest.mark.skipif(not ZIP, reason="no kit is named; .ci/run builds and tests it")
WINE = [ROOT / ".ci" / "wine"]
WAITING = "Press any key"


def on_windows(path):
    return "Z:" + str(path).replace("/", "\\")


@pytest.fixture(scope="module")
def kit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kit") / "اداره آمار (new)"
    with zipfile.ZipFile(ZIP) as package:
        package.extractall(folder)
    return folder / "halebook"


def drop(kit, *files):
    words = [*WINE, *map(on_windows, [kit / "halebook.cmd", *files])]
    return subprocess.run(words, input="\n", capture_output=True, text=True, timeout=300)


def test_it_holds_the_templates_and_the_licences(kit):
    assert sorted(os.listdir(kit / "templates")) == sorted(os.listdir(ROOT / "templates"))  # noqa: PTH208
    index = (kit / "licences" / "INDEX.txt").read_text("utf-8")
    for name in ("python-3", "halebook-", "formulas-", "numpy-"):
        assert name in index and list((kit / "licences").glob(f"{name}*.txt"))
    assert "EUPL" in index


def test_a_file_dropped_twice_gives_two_sound_workbooks(kit):
    source = shutil.copy(EXAMPLES / "iran-2003.csv", kit.parent / "مرگ 1382.csv")
    expected = halebook.hale(source).tables["summary"]
    for name in ("مرگ 1382-hale.xlsx", "مرگ 1382-hale (2).xlsx"):
        run = drop(kit, source)
        assert run.returncode == 0, run.stderr
        for result in ("hale", "hale_lower"):
            found = column(kit.parent / name, f"summary_{result}")
            assert found == pytest.approx(list(expected[result]), abs=1e-9)
    assert halebook.verify(kit.parent / name).tables["differences"].empty


def test_the_window_waits_after_a_failure(kit):
    (kit.parent / "bad.csv").write_text("age,deaths,population\n0,many,10\n1,2,10\n")
    run = drop(kit, kit.parent / "bad.csv")
    assert run.returncode == 2 and "B2" in run.stderr and WAITING in run.stdout
    assert "double-click halebook.cmd" in run.stderr


def test_the_page_is_served_from_it(kit, tmp_path):
    program = [*WINE, on_windows(kit / "terminal" / "halebook.cmd")]
    pipes = dict.fromkeys(["stdin", "stderr"], subprocess.PIPE)  # Wine cannot hand on a file
    with serving(tmp_path, program, **pipes) as server:
        try:
            server.drop(shutil.copy(EXAMPLES / "iran-2003.csv", tmp_path / "ایران.csv"))
            page = server.press("run")
            (tmp_path / "got.xlsx").write_bytes(server.request("workbook").data)
            folder = server.files
        finally:
            server.post("stop")
        assert server.process.wait(60) == 0
    assert re.findall(r'<div role="alert">(.*?)</div>', page, re.DOTALL) == []
    assert ">62.13<" in page and "data:image/svg+xml" in page
    assert halebook.verify(tmp_path / "got.xlsx").tables["differences"].empty
    until(lambda: not folder.parent.exists(), 10)
