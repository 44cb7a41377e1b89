"""The page is one form. A button posts it, the desk changes, and the page is drawn again."""

from __future__ import annotations

import base64
import re
import threading
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from flask import Flask, Response, abort, redirect, render_template, request, send_file, url_for
from werkzeug.exceptions import RequestEntityTooLarge

from .. import catalogue
from ..errors import InputError
from ..excel.package import size_limits
from ..options.declare import Group
from ..text import RIGHT_TO_LEFT, _, languages, translate
from ..version import VERSION
from ..workbook_commands.read import MEASURES
from . import answers, fitting, forms
from .desk import FILE_ARGUMENTS, Desk
from .folder import too_large
from .guard import HEADERS
from .outcome import TITLES, Outcome, Said, faults_of

ROLES = ("age", "sex", "year", "area", *(measure.name for measure in MEASURES))
UNTURNED = re.compile(
    r"--[a-z][a-z0-9-]*( [A-Za-z0-9_=.]*[A-Za-z0-9])?"  # a flag and its value
    r"|[0-9]+(-[0-9]+)+|(?<= )-[0-9.,]*[0-9]|\b[0-9]+\+(?= )"  # 15-19, -0.4, 85+
    r"|(?<=«)[^»]+(?=»)"
)
# These do not take their file as `read` does, so its marks would mislead.
UNREAD = ("multistate", "capture", "causes", "burden", "audit", "diff", "explain", "verify")
LANGUAGES = {"en": "English", "fa": "فارسی"}  # each in its own words


def most_bytes() -> int:
    """Of one request: a file at the reader's limit, and the form around it."""
    return size_limits.FILE_BYTES + size_limits.MEGABYTE


def make_page(desk: Desk, stop: Callable[[], None]) -> Flask:
    page = Flask(__name__, template_folder="pages")
    page.config.update(MAX_CONTENT_LENGTH=most_bytes(), MAX_FORM_PARTS=10_000)
    page.jinja_env.trim_blocks = page.jinja_env.lstrip_blocks = True
    page.jinja_env.filters["in_formula"] = lambda text: _in_formula(_translated(text, desk.lang))
    page.jinja_env.filters["base64"] = lambda data: base64.b64encode(data).decode()
    page.jinja_env.filters["say"] = lambda text: _said(text, desk.lang)
    page.jinja_env.filters["direction"] = lambda text: _direction(text, desk.lang)
    page.jinja_env.globals["_"] = lambda text, **values: _said(_(text, **values), desk.lang)
    page.jinja_env.globals["direction_of"] = lambda english: _direction(_(english), desk.lang)
    changing, first_visit = threading.Lock(), threading.Event()

    @page.after_request
    def protect(response: Response) -> Response:
        response.headers.update(HEADERS)
        return response

    @page.get("/")
    def show() -> str:
        if not first_visit.is_set():
            first_visit.set()
            desk.lang = request.accept_languages.best_match(languages(), "en")
        return render_template("busy.html" if desk.is_busy else "desk.html", **_context(desk))

    @page.post("/")
    def change() -> Any:
        action, __, detail = request.form.get("do", "look").partition(":")
        if action == "stop":
            last = Response(render_template("stopped.html", **_context(desk)))
            last.call_on_close(stop)  # not before it has been sent
            return last
        with changing:
            if action == "cancel":
                desk.cancel()
            elif not desk.is_busy:
                try:
                    _keep_choices(desk)
                    _act(desk, action, detail)
                except InputError as error:
                    desk.outcome = Outcome(faults_of(error))
        return redirect(url_for("show"), 303)

    @page.errorhandler(RequestEntityTooLarge)
    def refuse(error: Exception) -> tuple[str, int]:
        desk.outcome = Outcome(faults_of(too_large()))
        return show(), 413

    @page.get("/progress")
    def progress() -> dict[str, object]:
        title, done, total = desk.worker.progress
        title = translate(_(title), desk.lang)
        return {"busy": desk.is_busy, "title": title, "done": done, "total": total}

    @page.get("/workbook")
    def workbook() -> Response:
        if not (desk.outcome and desk.outcome.workbook):
            abort(404)
        return send_file(desk.folder.path(desk.outcome.workbook), as_attachment=True)

    @page.get("/answers")
    def saved_answers() -> Response:
        headers = {"Content-Disposition": "attachment; filename=halebook-answers.toml"}
        text = answers.written(desk.command, desk.values, desk.folder.names())
        return Response(text, mimetype="application/toml", headers=headers)

    return page


def _translated(text: str, lang: str) -> str:
    return text.translations[lang] if isinstance(text, Said) else str(translate(text, lang))


def _direction(text: str, lang: str) -> str:
    """Not by its first letter, which is often that of a file's name."""
    return "rtl" if lang in RIGHT_TO_LEFT and _translated(text, lang) != text else "ltr"


def _said(text: str, lang: str) -> str:
    """Among right-to-left words, a flag, a signed number or a quotation keeps its order."""
    said = _translated(text, lang)
    return UNTURNED.sub("\u2068\\g<0>\u2069", said) if _direction(text, lang) == "rtl" else said


def _in_formula(text: str) -> str:
    """Each [title] has its own direction, while the formula around it runs left to right."""
    return re.sub(r"(?<=\[)[^][]+(?=\])", "\u2068\\g<0>\u2069", text)


def _keep_choices(desk: Desk) -> None:
    """Whichever button was pressed, nothing that she typed is lost."""
    form, command = request.form, desk.command
    if command is None or form.get("command") != command.name:  # as from a tab left open
        return
    for name in [*forms.options_of(command), *map(str, range(len(command.arguments)))]:
        if f"option:{name}" in form:  # a switch has a blank field before it
            desk.set(name, form.getlist(f"option:{name}")[-1].strip())
    if "main" in form:
        desk.main = [desk.folder.path(name).name for name in form.getlist("main") if name]
    for key, role in form.items(multi=True):
        if key.startswith("column:") and role:
            desk.name_column(key.removeprefix("column:"), role)


def _act(desk: Desk, action: str, detail: str) -> None:
    if files := [(key, file) for key, file in request.files.items(multi=True) if file.filename]:
        desk.outcome = None  # its workbook may be about to lose its name
        names = [desk.folder.add(str(file.filename), file.stream) for __, file in files]
        field = files[0][0].partition(":")[2]
        desk.start(partial(desk.attach, field, names[0]) if field else partial(desk.take, names))
    elif action == "lang" and detail in languages():
        desk.lang = detail
    elif action == "task" and detail in catalogue.MODULES:
        desk.choose(detail)
    elif action in ("example", "template"):
        desk.choose(action)
        desk.set("0", detail)
        desk.start(desk.run)
    elif action == "run":
        desk.start(desk.run)
    elif action == "answer":
        question, __, answer = detail.partition(":")
        desk.start(partial(desk.answer, int(question), int(answer) if answer else None))
    elif action == "explain":
        desk.start(partial(desk.explain, detail))
    elif action == "clear":
        desk.clear()
        for name in desk.folder.names():
            desk.folder.path(name).unlink()
    else:
        desk.outcome = desk.explained = None
        desk.start(desk.look)


@cache
def _listed(command: str) -> list[tuple[str, str]]:
    """The names of the examples or the templates, and what each is about: HALE first."""
    [table] = catalogue.function(command)().tables.values()
    rows = zip(table["name"], table["about"], table.get("command", table["name"]), strict=True)
    first = sorted(rows, key=lambda row: (row[2] != "hale", row[2] != "life-table"))
    return [(name, about) for name, about, __ in first]


def _context(desk: Desk) -> dict[str, Any]:
    sections = forms.sections(desk.command, desk.values) if desk.command else {}
    return {
        "desk": desk,
        "direction": "rtl" if desk.lang in RIGHT_TO_LEFT else "ltr",
        "languages": {lang: LANGUAGES.get(lang, lang) for lang in languages()},
        "commands": catalogue.commands(),
        "groups": Group,
        "asked": forms.take_named(sections, desk.outcome.faults if desk.outcome else ()),
        "sections": sections,
        "files": desk.folder.names(),
        "listed": _listed,
        "task_names": fitting.NAMES,
        "roles": ROLES,
        "titles": TITLES,
        "file_arguments": FILE_ARGUMENTS,
        "unread": UNREAD,
        "most_bytes": size_limits.FILE_BYTES,
        "too_large": faults_of(too_large())[0],
        "version": VERSION,
    }
