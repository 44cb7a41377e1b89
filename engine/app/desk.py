"""What the user has given and chosen, and what came of it. One user has one desk."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from .. import catalogue
from ..errors import InputError
from ..options.declare import Command
from ..text import _
from . import answers, fitting, forms, work
from .folder import Folder, earlier_name
from .outcome import Outcome
from .preview import Preview, preview
from .worker import CancelledError, Worker

T = TypeVar("T")
SECOND = ("population", "disability")  # the options that dropped files are paired by
# These speak of her data, so they hold whichever task she turns to.
SHARED = (*forms.READING, *SECOND, "population_sheet", "deaths_years", "title")
FILE_ARGUMENTS = ("BOOK", "OLD", "NEW", "DATA")
PATIENCE = 0.4  # seconds for which a request waits for the work, before progress is shown


class FailedError(Exception):
    """The work failed, and the desk's outcome says why."""


class Desk:
    def __init__(self, folder: Folder) -> None:
        self.folder, self.worker, self.lang = folder, Worker(folder), "en"
        self._thread: threading.Thread | None = None
        self.clear()

    def clear(self) -> None:
        self.main: list[str] = []
        self.contents: dict[str, fitting.Contents] = {}
        self.command: Command | None = None
        self.is_chosen = False  # she picked the task herself, so it is not changed for her
        self.shared: dict[str, str] = {}
        self.own: dict[str, dict[str, str]] = {}  # by command: options, and arguments by number
        self.previews: dict[str, Preview] = {}  # of the main input under "", then by option
        self.made = ""  # the last workbook that was calculated here
        self._previewed: object = None
        self.outcome: Outcome | None = None
        self.explained: Outcome | None = None

    @property
    def values(self) -> dict[str, str]:
        return self.shared | self.own.get(self.command.name if self.command else "", {})

    def set(self, name: str, value: str) -> None:
        if name in SHARED:
            self.shared[name] = value
        elif self.command:
            self.own.setdefault(self.command.name, {})[name] = value

    @property
    def tasks(self) -> list[str]:
        main = [self.contents[name] for name in self.main if name in self.contents]
        return fitting.tasks(main, [name for name in SECOND if self.shared.get(name)])

    @property
    def named_files(self) -> dict[str, str]:
        return forms.files_named(self.command, self.values) if self.command else {}

    @property
    def is_busy(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def start(self, action: Callable[[], None]) -> None:
        """Do something that may take long. What goes wrong becomes the outcome."""

        def act() -> None:
            try:
                action()
            except CancelledError:
                self.outcome = Outcome([_("Cancelled. Your files and choices are kept.")])
            except FailedError:
                pass

        def attempt() -> None:
            if failure := work.attempt(act):
                self.outcome = failure

        self.worker.cancelled = False
        self._thread = threading.Thread(target=attempt, daemon=True)
        self._thread.start()
        self._thread.join(PATIENCE)

    def cancel(self) -> None:
        if self._thread and self.is_busy:
            self.worker.cancel()
            self._thread.join()

    def _call(self, function: Callable[..., T], *arguments: Any) -> T:
        result: T | Outcome = self.worker.call(work.attempt, function, *arguments)
        if isinstance(result, Outcome):
            self.outcome = result
            raise FailedError
        return result

    def take(self, dropped: Sequence[str]) -> None:
        """Give newly dropped files their parts, and examine a workbook at once."""
        self.outcome = self.explained = self._previewed = None
        saved = list(filter(answers.is_answers, dropped))
        new = {n: self._call(fitting.contents, n) for n in dropped if n not in saved}
        self.contents |= new
        in_use = {*self.main, *forms.APART.join(self.values.values()).split(forms.APART)}
        if not new.keys() <= in_use:  # else they are corrected copies, and keep their parts
            self._pair(new)
        for name in saved:
            self._load(name)
        self.look()
        if new and self.command and self.command.name in ("verify", "audit", "diff"):
            self.run()

    def attach(self, field: str, name: str) -> None:
        """A file that was chosen for one option or argument has that part and no other."""
        self.outcome = self.explained = self._previewed = None
        self.contents.pop(name, None)
        declared = forms.options_of(self.command).get(field) if self.command else None
        had = self.values.get(field, "").split(forms.APART)
        is_further = declared and declared[1].kind.many and any(had) and name not in had
        self.set(field, forms.APART.join([*had, name]) if is_further else name)
        self.look()

    def _pair(self, new: Mapping[str, fitting.Contents]) -> None:
        old = {name: self.contents[name] for name in self.main if name in self.contents}
        for name in forms.APART.join(self.shared.get(o, "") for o in SECOND).split(forms.APART):
            old |= {name: self.contents[name]} if name in self.contents else {}
        main, second = fitting.paired(old | dict(new))
        if not second or (set(main) & set(new) and set(main) & set(old)):  # not one set with those
            main, second = fitting.paired(new)
        if self.main and main != self.main:
            self._forget_answers()
        self.main = main
        self.shared |= {o: forms.APART.join(second.get(o, ())) for o in SECOND}
        for values in self.own.values():  # the files that they named are not the ones now in use
            for name in [name for name in values if name.isdecimal()]:
                del values[name]
        if self.tasks and not (self.command and self.command.name in self.tasks[:2]):
            self.is_chosen = False

    def _forget_answers(self) -> None:
        """What she said of one file must not be taken as true of another."""
        self.shared = {"title": self.shared.get("title", "")}
        for name, values in self.own.items():
            job = catalogue.job(name)
            for option in job.describes_data if job else ("accept",):
                values.pop(option, None)

    def choose(self, name: str) -> None:
        self.command, self.is_chosen = catalogue.command(name), True
        self.outcome = self.explained = None

    def look(self) -> None:
        """Read the main files again if they, or the answers about them, have changed."""
        reading = {name: self.shared[name] for name in forms.READING if self.shared.get(name)}
        reading = forms.given(catalogue.command("read"), reading)
        named = self.named_files
        self.main = [name for name in self.main if name not in named] or self.main
        further = {o: self.shared.get(o, "") for o in (*SECOND, "population_sheet")}
        if self._previewed != (self.main, reading, further):
            self.previews = {}
            for name in self.main:
                if self._previewed or reading or name not in self.contents:
                    self.contents[name] = self._call(fitting.contents, name, reading)
            if self.main and not any(self.contents[name].made_by for name in self.main):
                self.previews[""] = self._call(preview, self.main, reading)
            for option in SECOND:
                files = [n for n in further[option].split(forms.APART) if n in self.folder.names()]
                if files and self.previews:
                    sheet = {"sheet": further.get(f"{option}_sheet") or None}
                    self.previews[option] = self._call(preview, files, sheet)
            self._previewed = (self.main, reading, further)
        if self.main and not self.is_chosen:
            self.command = catalogue.command([*self.tasks, "life-table"][0])

    def argument(self, number: int) -> str:
        """As she gave it, or else the main file that stands in its place."""
        assert self.command is not None
        declared = self.command.arguments[number]
        is_file = declared.metavar in FILE_ARGUMENTS and declared.required
        main = self.main
        if self.command.name == "diff" and len(main) == 1:  # it has come back: what was sent?
            sent = (earlier_name(main[0]), self.made)
            main = [next((n for n in sent if n in self.folder.names() and n != main[0]), ""), *main]
        usual = main[number : number + 1] if is_file else []
        return self.values.get(str(number)) or "".join(usual)

    def _arguments(self, command: Command) -> list[Any]:
        if command.takes_tables:
            if not self.main:
                raise InputError(_("Drop a file first, or tick one of your files."))
            return [self.main if len(self.main) > 1 else self.main[0]]
        found = []
        for number, declared in enumerate(command.arguments):
            if value := self.argument(number):
                is_file = declared.metavar in FILE_ARGUMENTS
                found.append(self.folder.path(value).name if is_file else value)
            elif declared.required:
                raise InputError(_("Give this first: {what}", what=_(declared.help)))
        return found

    def run(self) -> None:
        self.outcome = self.explained = None
        self.look()
        if self.command is None:
            return
        name, arguments = self.command.name, self._arguments(self.command)
        lang = self.values.get("lang") or self.lang * (self.lang != "en")
        options = forms.given(self.command, self.values | {"lang": lang})
        outcome = self.worker.call(work.attempt, work.run, name, arguments, options)
        assert isinstance(outcome, Outcome)
        outcome.command_line = forms.command_line(name, arguments, options)
        self.outcome = outcome
        if outcome.workbook and name != "audit":
            self.made = outcome.workbook

    def answer(self, question: int, answer: int | None) -> None:
        """Take one of a doubt's answers, or with None overrule it, and run again."""
        if self.outcome and question < len(self.outcome.questions):
            asked = self.outcome.questions[question]
            accepted = ",".join(filter(None, [self.values.get("accept"), asked.rule]))
            options = {"accept": accepted} if answer is None else asked.answers[answer][1]
            for name, value in options.items():
                self.set(name, forms.as_text(value))
            self.run()

    def name_column(self, letter: str, name: str) -> None:
        pairs = [pair.strip() for pair in self.shared.get("column", "").split(",")]
        others = [pair for pair in pairs if pair and pair.partition("=")[2] != letter]
        self.shared["column"] = ",".join([*others, f"{name}={letter}"])

    def explain(self, link: str) -> None:
        if self.outcome and (book := self.outcome.examined):
            explained = self.worker.call(work.attempt, work.explain, book, link)
            assert isinstance(explained, Outcome)
            self.explained = explained

    def _load(self, name: str) -> None:
        task, values = answers.loaded(self.folder.path(name))
        if task:
            self.choose(task)
        for option, value in values.items():
            self.set(option, value)
