"""`halebook compare`: the steps of `hale`, and then pairs or a ranking."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...errors import InputError
from ...excel.book.book import Book
from ...intake.cells.vocabulary import column_name
from ...options.declare import Source, settle
from ...shared.api import public
from ...shared.earlier import Earlier
from ...shared.job import Inputs, Job
from ...shared.picker import Picker
from ...shared.result import Result
from ...text import _
from ..hale.inputs.regrouping import total_label
from ..hale.job import hale, life_table
from ..hale.steps import small_areas
from .options import COMMAND, CompareOptions
from .sheets import gap_by_cause as cause_sheet
from .sheets import pairs as sheet
from .steps import gap_by_cause, inequality
from .steps.comparison import Comparison
from .steps.pairs import Pairs, add_difference, add_split, pair_up
from .steps.ranking import add_ranking


@public(COMMAND)
def compare(source: Source, **options: Any) -> Result:
    """The gap between two populations, split by age and cause; or all of them ranked."""
    return JOB(source, options)


def gather(
    source: Source, given: Mapping[str, Any], earlier: Earlier | None
) -> tuple[Inputs, CompareOptions]:
    """Read and check the inputs."""
    options = settle(CompareOptions, given)
    if options.between and options.gradient:
        raise InputError("--between and --gradient cannot be combined. Leave one out.")
    if options.order and not options.gradient:
        raise InputError("--order lists the values of --gradient. Give that too.")
    try:
        inputs, options = hale.read_inputs(source, given, options, earlier, need_disability=False)
    except InputError:  # the input may hold no ages, but each group's expectancy
        ready = inequality.read_ready(source, options)
        options = Earlier(ready).inherit(options, given) if ready else options
        if ready is None or not options.gradient:
            raise
        return {"input": ready}, options
    causes = gap_by_cause.read_causes(inputs["input"], options)
    return inputs if causes is None else {**inputs, gap_by_cause.TABLE: causes}, options


def build(inputs: Inputs, options: CompareOptions) -> Book:
    book = Book(
        _("Populations compared"),
        _("How life expectancy and health differ between populations, and where the gap arises."),
    )
    if "age" not in inputs["input"]:
        inequality.build_ready(book, inputs, options)
        return book
    settings = [sheet.MARGIN] if options.between else []
    comparison = Comparison(hale.add_tables(book, inputs, options, settings), inputs, options)
    if options.between:
        pairs, causes = pair_up(book, comparison, options.between), gap_by_cause.TABLE in inputs
        add_split(book, comparison, pairs, causes)
        add_difference(book, comparison, pairs)
        if causes:
            gap_by_cause.add_causes(book, comparison, pairs)
        _present(book, comparison, pairs)
    elif options.gradient:
        inequality.add_inequality(book, comparison)
    else:
        add_ranking(book, comparison)
    shared = ("period" if options.rolling else None, total_label(options))
    if options.between and column_name(options.between[0]) in shared:
        book.warnings.append(
            _(
                "Overlapping periods, or a total and its part, share deaths. The limits of their "
                "difference ignore that, and are too wide."
            )
        )
    beside = [book[name].spec.sheet for name in ("difference", "trend", "funnel") if name in book]
    life_table.add_staleness(book, options, *beside)
    return book


def _present(book: Book, comparison: Comparison, pairs: Pairs) -> None:
    picker = Picker(book, pairs.populations, comparison.inputs)
    health = "hale" in comparison.measures
    picker.points("chart", book["by_age"], ["age", "ex_contribution", "mortality", "disability"])
    picker.points("chart_sides", book["sides"], ["age", "ex_a", "ex_b", "hale_a", "hale_b"])
    book.charts += sheet.charts([str(name) for name in pairs.names], health)
    if "gap_by_cause" in book:
        named = [
            (
                cause_sheet.CAUSE_SHOWN,
                lambda shown: book["gap_by_cause"]["cause"][shown["step"] - 1],
            )
        ]
        picker.points("chart_causes", book["gap_by_cause"], ["ex_contribution"], named)
        book.charts.append(cause_sheet.CAUSE_CHART)
    book.methods.append(sheet.ARRIAGA)
    if health:
        book.methods.append(sheet.METHODS[comparison.options.split])
        book.remarks.insert(0, sheet.READING)
        book.sources.append(sheet.SOURCE)


TABLES = (
    *("difference", "by_age", "gap_by_cause", "gap_by_age_cause", "ranking", "trend", "funnel"),
    *("inequality", "gradient"),
    *life_table.TABLES,
)
HALE = ("hale_difference", "hale_lower", "hale_upper", "mortality", "disability")
GAPS = ("ex_difference", "ex_lower", "ex_upper", *HALE, "verdict")
JOB: Job[Any] = hale.SurveyJob(
    COMMAND,
    gather,
    build,
    TABLES,
    shown={
        "difference": GAPS,
        "gap_by_cause": None,
        "ranking": (
            "rank",
            "rank_lower",
            "rank_upper",
            "ex",
            "ex_lower",
            "ex_upper",
            "hale",
            "hale_lower",
            "hale_upper",
        ),
        "trend": None,
        "inequality": None,
    },
    promised={
        "summary": small_areas.PROMISED,
        "difference": GAPS,
        "by_age": ("mortality", "disability"),
    },
    describes_data=("leading", "open_rate_given"),
    rules=hale.RULES,
)
