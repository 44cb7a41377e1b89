"""The page in headless Chromium, on a small laptop's screen, in each language.

With HALEBOOK_SCREENSHOTS set to a folder, a picture of every step is saved there.
"""

import base64
import os
import shutil
from itertools import count
from pathlib import Path

import openpyxl
import pytest
from served import office_workbook
from support import cells, counts

import halebook
from halebook.text import _, translate

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
sync_api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH; .ci/run installs it")
expect = sync_api.expect
expect.set_options(timeout=40_000)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
DROP = """([name, content]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


@pytest.fixture(scope="module")
def browser():
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


class Visit:
    def __init__(self, page, lang, name):
        self.page, self.lang, self.name, self.steps = page, lang, name, count(1)

    def say(self, text, **values):
        return translate(_(text, **values), self.lang)

    def after(self, action):
        with self.page.expect_navigation():
            action()
        expect(self.page.locator(".drop")).to_be_visible()
        self.page.wait_for_load_state()
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        if folder := os.getenv("HALEBOOK_SCREENSHOTS"):
            self.page.screenshot(path=Path(folder, f"{self.name}-{next(self.steps)}.png"))

    def drop(self, path):
        content = base64.b64encode(path.read_bytes()).decode()
        self.after(lambda: self.page.evaluate(DROP, [path.name, content]))

    def click(self, selector):
        self.after(self.page.locator(selector).first.click)


@pytest.fixture(params=["en", "fa"])
def visit(browser, server, request):
    server.press(f"lang:{request.param}")
    page, troubles = browser.new_page(viewport={"width": 1280, "height": 640}), []
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("console", lambda message: troubles.append(message.text))
    ours = (server.address, "data:")
    page.on("request", lambda sent: sent.url.startswith(ours) or troubles.append(sent.url))
    visit = Visit(page, request.param, request.node.name)
    visit.after(lambda: page.goto(server.address))
    assert page.get_attribute("html", "dir") == {"en": "ltr", "fa": "rtl"}[request.param]
    yield visit
    page.close()
    assert troubles == []


def test_a_messy_workbook_becomes_a_verified_one_in_three_clicks(visit, tmp_path):
    page, source = visit.page, office_workbook(tmp_path / "استان گلستان.xlsx")
    visit.drop(source)
    for role in ("age", "population", "deaths", "disability"):
        expect(page.locator(f"[data-role={role}]")).to_have_count(len(counts()))
    visit.click("#run")
    answer = visit.say("The deaths are those of {years} years", years=3)
    visit.click(f"button:text-is('{answer}')")
    expected = halebook.hale(source, deaths_years=3).tables["summary"]
    expect(page.locator(".finding").first).to_contain_text(f"{expected.hale[0]:.1f}")
    with page.expect_download() as download:
        page.keyboard.press("Tab")  # the result has the focus, and this comes first in it
        page.keyboard.press("Enter")
    assert download.value.suggested_filename == "استان گلستان-hale.xlsx"
    download.value.save_as(tmp_path / "got.xlsx")
    assert halebook.verify(tmp_path / "got.xlsx").tables["differences"].empty
    assert halebook.hale(tmp_path / "got.xlsx").tables["summary"].hale[0] == expected.hale[0]
    visit.click(f"[data-table=summary] button:text-is('{expected.hale[0]:.2f}')")
    expect(page.locator("#explained summary").first).to_contain_text(f"{expected.hale[0]:.6f}"[:4])


def test_a_tampered_cell_is_named_and_explained(visit, tmp_path):
    path = halebook.life_table(counts(), draws=0).to_excel(tmp_path / "returned.xlsx")
    book = openpyxl.load_workbook(path)
    cell = cells(book, "life_table_qx")[5]
    cell.value = 0.123
    book.save(path)
    visit.drop(path)
    expect(visit.page.locator("#check")).to_have_class("failed")
    typed = visit.say("{value} is typed over the formula", value=0.123)
    expect(visit.page.locator("[data-table=differences]")).to_contain_text(typed)
    visit.click(f"[data-table=differences] button:text-is('{cell.coordinate}')")
    altered = visit.say("{cell} was altered: run halebook verify.", cell=cell.coordinate)
    expect(visit.page.locator("#explained .faults")).to_contain_text(altered)
    expect(visit.page.locator("#explained")).to_contain_text(f"Life table!{cell.coordinate}")


def test_a_bad_file_shows_its_error_and_keeps_her_choices(visit, tmp_path):
    page, data, path = visit.page, counts().astype({"deaths": object}), tmp_path / "counts.csv"
    data.assign(deaths=data.deaths.mask(data.index == 3, "<b>many</b>")).to_csv(path, index=False)
    visit.drop(path)
    title = page.locator("[name='option:title']")
    title.fill("Golestan")
    visit.after(lambda: title.press("Enter"))
    expect(page.get_by_role("alert").last).to_contain_text("<b>many</b>")
    expect(page.get_by_role("alert").last).to_contain_text(visit.say("row {row}", row=5))
    expect(page.get_by_role("alert").last).to_contain_text("C5")
    expect(title).to_have_value("Golestan")
    data.to_csv(path, index=False)
    visit.drop(path)
    visit.after(lambda: page.keyboard.press("Enter"))  # Run has the focus
    expect(page.locator("#command-line")).to_contain_text("hale counts.csv")
    expect(page.locator("#command-line")).to_contain_text("--title Golestan")


def test_she_points_at_a_column(visit, tmp_path):
    data = counts()[["age", "population", "deaths"]].rename(columns={"deaths": "v7"})
    data.to_csv(tmp_path / "coded.csv", index=False)
    visit.drop(tmp_path / "coded.csv")
    expect(visit.page.locator("[data-role=deaths]")).to_have_count(0)
    visit.page.select_option("[name='column:C']", "deaths")
    visit.click("#look")
    expect(visit.page.locator("[data-role=deaths]")).to_have_count(len(data))
    visit.click("#run")
    expect(visit.page.locator("#command-line")).to_contain_text("life-table coded.csv --column")
