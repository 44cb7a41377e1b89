"""Her data stay hers. Every request here goes to a server that the test started."""

import io
import os
import re
import socket
import stat
import subprocess
import sys
import zipfile
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st
from served import PROGRAM, serving, until
from support import counts

from halebook.app.folder import Folder, plain_name
from halebook.errors import InputError
from halebook.excel.package import size_limits

MARKUP = "<script>alert(1)</script>\"'><img src=x onerror=alert(2)>{{7*191}}"


def table(**labels):
    return io.BytesIO(counts(**labels).to_csv(index=False).encode())


@pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's list of sockets")
def test_it_listens_on_loopback_only(server):
    with open(f"/proc/{server.process.pid}/net/tcp") as listing:  # noqa: PTH123
        sockets = [line.split() for line in listing]
    listening = [row[1] for row in sockets if row[3] == "0A"]
    ours = [each for each in listening if each.endswith(f":{server.port:04X}")]
    assert ours == [f"0100007F:{server.port:04X}"]


def test_nothing_is_served_without_the_key(server):
    key = re.fullmatch(r"http://127\.0\.0\.1:\d+/([\w-]{32})/", server.address)[1]
    assert server.request("static/page.css").status == 200
    for path in ("/", "/static/page.css", "/workbook", f"/{key[:-1]}/", f"/{key}x/", "/%D8%B3/"):
        assert server.request(path).status == server.request(path, b"do=stop").status == 403
        assert key not in server.request(path).text


def test_another_host_or_origin_is_refused_even_with_the_key(server):
    own, port = f"127.0.0.1:{server.port}", server.port
    for host in (f"other.invalid:{port}", f"{own}.other.invalid", "127.0.0.1", ""):
        assert server.request(Host=host).status == 403
    for origin in ("http://other.invalid", "null", f"https://{own}", "http://127.0.0.1:1"):
        assert server.request("", b"do=stop", Origin=origin).status == 403
    assert server.request(Origin=f"http://{own}").status == 200
    assert server.request(Host=f"localhost:{port}").status == 200


def test_the_browser_may_not_load_from_elsewhere_or_keep_a_copy(server):
    page = server.request()
    assert "default-src 'none'" in page.getheader("Content-Security-Policy")
    assert page.getheader("Cache-Control") == "no-store"
    assert not re.search(r"https?:|=\"//", page.text)


def test_an_upload_over_the_limit_is_refused_unread(server):
    size = size_limits.FILE_BYTES + 2 * size_limits.MEGABYTE
    assert server.request("", b"", Content_Length=str(size)).status == 413


def test_a_file_just_over_the_limit_is_not_kept(monkeypatch, tmp_path):
    monkeypatch.setattr(size_limits, "FILE_BYTES", 10)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    folder = Folder()
    folder.add("fits.csv", io.BytesIO(bytes(10)))
    with pytest.raises(InputError, match="over the limit"):
        folder.add("large.csv", io.BytesIO(bytes(11)))
    assert folder.names() == ["fits.csv"]


def test_an_upload_meets_the_readers_limit_on_cells(server):
    book = io.BytesIO()
    with zipfile.ZipFile(book, "w") as package:
        package.writestr("xl/worksheets/sheet1.xml", '<row><c r="XFD999999"><v>1</v></c></row>')
    book.seek(0)
    server.press(files=[("far.xlsx", book)])
    assert "past the limit" in server.press("run")


def test_a_name_is_never_a_path(server):
    names = [
        "../up.csv",
        "..\\..\\back.csv",
        str(server.temporary / "root.csv"),
        "C:d.csv",
        "NUL.csv",
    ]
    server.press(files=[(name, table()) for name in names])
    found = list(server.temporary.rglob("*.csv"))
    assert {path.parent for path in found} == {server.files}
    assert len(found) == len(names)


@given(st.text() | st.text("./\\: -~aCON\0س"))
def test_any_name_stays_in_the_folder_on_any_system(given):
    name = plain_name(given)
    assert name not in ("", ".", "..") and len(name.encode()) < 200
    assert PureWindowsPath(name).name == PurePosixPath(name).name == name
    assert not name.startswith(("-", ".")) and not name.endswith((".", " "))


def test_no_field_reaches_a_file_that_she_did_not_drop(server, tmp_path):
    outside = tmp_path / "outside.csv"
    outside.write_bytes(table().read())
    server.press(files=[("counts.csv", table())])
    for path in (str(outside), os.path.relpath(outside, server.files), ".."):
        for command, field in (("hale", "population"), ("verify", "0")):
            server.press(f"task:{command}")
            page = server.press("run", command=command, **{field: path})
            assert "is not among your files" in page
    assert server.request("static/../desk.py").status == 404


def test_her_text_is_never_markup(server):
    data = counts(area=MARKUP).assign(**{MARKUP: "x"}).to_csv(index=False).encode()
    pages = [server.press(files=[(MARKUP + ".csv", io.BytesIO(data))])]
    pages.append(server.press("run", command="hale", title=MARKUP, draws="0"))
    assert 'id="download"' in pages[-1]
    pages.append(server.press("explain:row:0:summary_hale"))
    assert "&lt;script&gt;" in re.search(r'(?s)class="step".*?</section>', pages[-1])[0]
    pages.append(server.press("run", command="hale", draws=MARKUP))
    for page in pages:
        assert "&lt;script&gt;alert(1)" in page and "{{7*191}}" in page
        assert "<script>" not in page and "<img src=x" not in page


@pytest.mark.parametrize("how", ["button", "terminate", "kill"])
def test_her_files_are_private_and_go_when_it_stops(tmp_path, how):
    with serving(tmp_path) as server:
        server.post(files=[("counts.csv", table())])
        assert (server.files / "counts.csv").exists()
        if os.name == "posix":
            assert stat.S_IMODE(server.files.parent.stat().st_mode) == 0o700
        if how == "button":
            assert "has stopped" in server.post("stop").text
            assert server.process.wait(30) == 0
        else:
            getattr(server.process, how)()
        until(lambda: not list(tmp_path.iterdir()), 60)


def test_a_port_in_use_is_a_clear_error():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        words = [*PROGRAM, "app", "--no-browser", "--port", str(taken.getsockname()[1])]
        run = subprocess.run(words, capture_output=True, text=True, timeout=60)
    assert (run.returncode, run.stdout) == (2, "")
    assert "cannot be used" in run.stderr and "Traceback" not in run.stderr
