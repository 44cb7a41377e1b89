"""The Summary, charts and words of a workbook of life or health expectancies."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...blocks import Blocks
from ...excel.book.book import Book, Finding, Link
from ...shared.job import Inputs
from ...shared.methods.sampling import normal_limits
from ...shared.picker import Picker
from ...text import Text, _
from ..burden.report import add_chart
from ..corrections.sheets import brass, child_mortality, corrections
from ..corrections.steps.child_mortality import END
from ..life_table.methods import old_ages
from ..life_table.sheets import life_table, separation, sullivan
from ..life_table.sheets.adjusted_shares import DESIGN
from ..life_table.sheets.old_ages import OPEN_GROUP
from ..life_table.steps.expectancy import Expectancy
from .options.life_table import LifeTableOptions
from .sheets import draws, expectancy, regrouping
from .steps import error_sources, published
from .steps.limits import measures
from .steps.sensitivity import add_tornado

OLD_AGE = 65
DRAWN = _(
    "The {level}% limits are percentiles of {draws} Monte Carlo draws (seed {seed}). They are "
    "stored; the standard errors beside them are analytic and live."
)
DRAWN_ALONE = _(
    "The {level}% limits are stored percentiles of {draws} Monte Carlo draws (seed {seed}). "
    "Borrowed estimates have no analytic standard error."
)


def add_summary(book: Book, result: Expectancy, options: LifeTableOptions) -> None:
    table, populations, confidence = book["life_table"], result.populations, options.confidence
    values = {name: column[table.blocks.first] for name, column in table.values.items()}
    for name in measures(result) if result.has_errors else ():
        limits = normal_limits(values[name], values[f"{name}_se"], confidence)
        values[f"{name}_analytic_lower"], values[f"{name}_analytic_upper"] = limits
    book.findings.append(_finding(book, result, options))
    spec = expectancy.summary(table.spec)
    book.add(
        populations.table(
            spec, values, links={"life_table": Link("life_table", table.blocks.first)}
        )
    )


def _finding(book: Book, result: Expectancy, options: LifeTableOptions) -> Finding:
    """At the first age, and in the short table at `ages`, or else at 65 too."""
    table, confidence, ages = book["life_table"], options.confidence, options.ages
    age, blocks, names = table["age"], table.blocks, measures(result)
    rows = np.flatnonzero(blocks.is_first | (age == OLD_AGE))
    if ages:
        rows = np.unique([published.rows_at(table, result, each, "--ages") for each in ages])
    values = {name: column[rows] for name, column in table.values.items()}
    for name in names if "ex_lower" not in table.spec and result.has_errors else ():
        limits = normal_limits(values[name], values[f"{name}_se"], confidence)
        values[f"{name}_lower"], values[f"{name}_upper"] = limits
    spec, links = expectancy.brief(table.spec), {"life_table": Link("life_table", rows)}
    brief = result.populations.table(spec, values, Blocks.of(blocks.owner[rows]), links)
    published.add_crude_rate(brief, result, rows, "child" in book and options.crude_from_rates)
    sentence, about = expectancy.FINDINGS[names[-1], bool(np.all(age[blocks.first] == 0))]
    return Finding(
        "summary",
        sentence,
        names[-1],
        about,
        tuple(column.name for column in brief.spec.own),
        spec.purpose,
        brief,
        formats=dict.fromkeys(("ex", "hale", "lhe"), "0.0"),
        also=tuple(names[:-1]),
    )


def add_charts(book: Book, result: Expectancy, inputs: Inputs, leading: Sequence[str] = ()) -> None:
    picker, table = Picker(book, result.populations, inputs), book["life_table"]
    limits = [f"{name}_{side}" for name in measures(result) for side in ("lower", "upper")]
    shown = ["age", "lx", "disability", "ex", "hale", *limits]
    healthy = [(expectancy.HEALTHY_SURVIVORS, lambda v: v["lx"] * (1 - v["disability"]))]
    points = picker.points("chart", table, shown, healthy if result.prevalence else ())
    drawn = [name for name in limits if name in table.spec]
    picker.points("chart_rates", book[result.full_name], ["age", "mx"], positive="mx")
    pair = [expectancy.expectancy_chart(points.spec, drawn), expectancy.survival_chart(points.spec)]
    book.charts += [*pair, expectancy.RATES_CHART]
    if "histogram" in book:
        picker.points("chart_draws", book["histogram"], ["middle", "count"])
        book.charts.append(draws.chart(measures(result)[-1]))
    _add_study_charts(book, result, picker, leading)


def _add_study_charts(
    book: Book, result: Expectancy, picker: Picker, leading: Sequence[str]
) -> None:
    health = result.prevalence
    if "brass" in book:
        owner = health.mortality if health else slice(None)
        picker.points("chart_brass", book["brass_points"], ["x", "y", "fitted"], owner=owner)
        book.charts.append(brass.CHART)
    add_chart(book, picker, leading, health)
    if "sensitivity" in book:
        add_tornado(book, picker, result)


def is_study(book: Book) -> bool:
    """Whether deaths are corrected, or disability is built from diseases."""
    return "corrected" in book or "by_cause" in book


def _corrections(book: Book) -> None:
    texts = {
        "child": child_mortality.METHOD,
        "correction": corrections.METHOD,
        "brass": corrections.BRASS_METHOD,
    }
    book.methods[:0] = [text for name, text in texts.items() if name in book]
    if "brass" in book:
        book.remarks.append(brass.ASSUMES)
    if "correction" in book and "child" not in book and book["corrected"]["age"].min() < END:
        book.warnings.append(
            _("Deaths under five are left as registered. Give a survey's with --child-mortality.")
        )


def add_words(book: Book, result: Expectancy, options: LifeTableOptions) -> None:
    book.methods += [life_table.METHOD, separation.DESCRIPTIONS[options.ax_rule]]
    _corrections(book)
    if options.pool:
        book.remarks.append(_("Counts are pooled over: {labels}.", labels=", ".join(options.pool)))
    if options.rolling:
        book.remarks.append(_(regrouping.ROLLING.template, years=options.rolling))
    if options.with_total:
        book.remarks.append(_(regrouping.TOTAL.template, label=options.with_total))
    counted = "given_q" not in result.rates.table.spec and options.close is None
    if counted and result.values["age"][result.blocks.last].min() < old_ages.LATEST:
        book.methods.append(OPEN_GROUP)
    if result.prevalence:
        book.methods.append(sullivan.METHOD)
        book.sources.append(sullivan.SOURCE)
    if options.is_template:
        book.remarks.append(
            _(
                "Type the counts in the boxed cells of Inputs. The results appear when every row "
                "is filled. For Monte Carlo limits, run halebook on this file."
            )
        )
    elif options.draws:
        book.say_how_drawn(
            _(
                (DRAWN if result.has_errors else DRAWN_ALONE).template,
                level=f"{100 * options.confidence:g}",
                draws=f"{options.draws:,}",
                seed=options.seed,
            )
        )
    if not options.is_template:
        book.say_how_drawn(
            *_errors_covered(book, result, getattr(options, "disability_base", None))
        )
    if is_study(book) and not options.is_template:
        book.say_how_drawn(*error_sources.remarks(book, result, bool(options.draws)))


def _errors_covered(book: Book, result: Expectancy, base: object) -> list[Text]:
    counted = not np.isnan(result.values["deaths"]).all()
    lines = (
        [_("Deaths are taken as Poisson counts, and the population as exact.")] if counted else []
    )
    if (health := result.prevalence) is None:
        return lines
    sampled = health.survey_n > 0
    if health.linear and health.linear.sets is not None:
        lines.append(DESIGN)
        sampled[:] = True
    elif sampled.any():
        lines.append(_("Where a survey's sample is given, disability is taken as binomial on it."))
    if np.isnan(health.table["base"]).all():
        lines.append(_("Disability has no population, survey_n or base, so it is not simulated."))
    elif base == "population" and "by_cause" in book:
        lines.append(_("Disability is taken as a Poisson count in the whole population."))
    elif not sampled.all() and base == "population":
        lines.append(
            _(
                "Disability is taken as a Poisson count in the whole population. That leaves out "
                "the error in prevalences and weights, so the true uncertainty of HALE is wider."
            )
        )
    elif not sampled.all():
        lines.append(
            _("Disability is taken as a Poisson rate on a base of {base}.", base=f"{base:,g}")
        )
    if health.below_kind == "share":
        lines.append(
            _(
                "Below the survey's first age, disability is assumed to be {value}.",
                value=f"{health.below_value:g}",
            )
        )
    elif health.below_kind:
        lines.append(
            _(
                "Below the survey's first age, disability is assumed to be {value} times that of "
                "its first group.",
                value=f"{health.below_value:g}",
            )
        )
    return lines
