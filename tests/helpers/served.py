"""`halebook app` in a process of its own, and the files that its tests give it."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import openpyxl
from support import counts
from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.test import encode_multipart

PROGRAM = [sys.executable, "-c", "from halebook.terminal.main import main; main()"]


@dataclass
class Served:
    address: str
    process: subprocess.Popen
    temporary: Path

    @property
    def port(self):
        return urlsplit(self.address).port

    @property
    def files(self):
        [folder] = self.temporary.glob("halebook-*/files")
        return folder

    def request(self, path="", body=None, **headers):
        """`path` is under the key, unless it starts with a slash. The answer has `text`."""
        path = path if path.startswith("/") else urlsplit(self.address).path + path
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request("GET" if body is None else "POST", path, body, headers)
        answer = connection.getresponse()
        answer.data = answer.read()
        answer.text = answer.data.decode(errors="replace")
        connection.close()
        return answer

    def post(self, do="look", files=(), command="", field="files", **options):
        fields = MultiDict({"do": do, "command": command})
        fields.update({f"option:{name}": value for name, value in options.items()})
        for name, stream in files:
            fields.add(field, FileStorage(stream, name, content_type="text/plain"))
        boundary, body = encode_multipart(fields)
        return self.request("", body, Content_Type=f"multipart/form-data; boundary={boundary}")

    def press(self, *arguments, **options):
        """Post the form, and return the page once the work is done."""
        assert self.post(*arguments, **options).status == 303
        until(lambda: '"busy":false' in self.request("progress").text)
        return self.request().text

    def drop(self, *paths):
        return self.press(files=[(path.name, path.open("rb")) for path in paths])


def until(holds, seconds=120):
    end = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < end
        time.sleep(0.03)


@contextmanager
def serving(temporary, program=PROGRAM, **streams):
    environment = os.environ | dict.fromkeys(["TMPDIR", "TEMP", "TMP"], str(temporary))
    words = [*program, "app", "--no-browser"]
    streams["stdout"] = subprocess.PIPE
    with subprocess.Popen(words, text=True, env=environment, **streams) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:"), "the server did not start"
            yield Served(address, process, temporary)
        finally:
            process.terminate()


def office_workbook(path, years=3, title="Province of Golestan: deaths and population"):
    """A title, a column of remarks, a total, a footnote, and the deaths of several years."""
    data, book = counts(), openpyxl.Workbook()
    sheet, ages = book.active, data.age.tolist()
    sheet.title = "Table 4"
    sheet.append([title])
    sheet.append([])
    sheet.append(["Age group", "Population 2020", f"Deaths 2019-{2018 + years}", "Disability (%)"])
    for row, end in zip(data.itertuples(), [*ages[1:], None], strict=True):
        age = f"{row.age}+" if end is None else f"{row.age}-{end - 1}" if row.age else "under 1"
        sheet.append([age, row.population, row.deaths * years, round(row.disability * 100, 1)])
    sheet.append(["Total", data.population.sum(), data.deaths.sum() * years])
    sheet.append([])
    sheet.append(["Source: invented for this test."])
    book.save(path)
    return path
