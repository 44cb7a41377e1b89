"""The warnings, charts and words of a forecast."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...blocks import Blocks, Floats
from ...excel.book.book import Book, Finding, Table
from ...excel.book.declare import Chart
from ...excel.book.places import Key
from ...shared.job import Inputs
from ...shared.listing import in_runs
from ...shared.picker import Picker
from ...text import Text, _
from ..life_table.sheets import life_table, separation, sullivan
from .methods.lee_carter import signal_to_noise
from .methods.projection import Projection, shock_years
from .sheets import charts as sheet
from .steps.series import Fitted, Series
from .steps.tables import Outlook

SHORT = 15  # years; with fewer, sigma is so rough that normal limits are too narrow
RISE = 1.25  # a rate that the forecast multiplies by more than this earns a warning
CLEAR = 3  # signal over noise; under 2 the limits often missed simulated series, and above it held
MOST_LINES = 120  # a chart holds 255 series


def warnings(book: Book, outlook: Outlook) -> Iterator[Text]:
    every = zip(outlook.series, outlook.fits, outlook.projections, outlook.years, strict=True)
    for series, fitted, projection, rows in every:
        yield from _on_data(series, book["year"]["e0_observed"][rows], outlook.options.skip_years)
        if fitted.trouble:
            yield _("{who}: no forecast, as {reason}", who=series.name, reason=fitted.trouble)
        else:
            yield from _on_fit(series, fitted, projection, outlook.options.jumpoff == "actual")


def _on_data(series: Series, e0: Floats, skipped: tuple[int, ...]) -> Iterator[Text]:
    who, years, age = series.name, series.years, series.schedule.age
    gaps = np.setdiff1d(np.arange(years[0], years[-1]), [*years, *skipped])
    if len(gaps):
        yield _(
            "{who}: there is a gap in the years, with no data for {years}. The drift and its "
            "limits allow for the gap.",
            who=who,
            years=in_runs(gaps),
        )
    if series.used.sum() < SHORT:
        yield _(
            "{who}: only {count} years are fitted, so the drift is rough and the limits may be "
            "too narrow.",
            who=who,
            count=series.used.sum(),
        )
    if age[0] > 0:
        yield _(
            "{who}: the ages start at {age}, so e0 is life expectancy at that age, not at birth.",
            who=who,
            age=f"{age[0]:g}",
        )
    if np.isnan(e0).any():
        yield _(
            "{who}: no observed life expectancy in {years}, as a group has no people or the open "
            "group has no deaths.",
            who=who,
            years=in_runs(years[np.isnan(e0)]),
        )
    if (excess := series.deaths[:, :-1] > series.exposure[:, :-1]).any():
        yield _(
            "{who}: at age {ages} there are more deaths than people.",
            who=who,
            ages=in_runs(age[:-1][excess.any(axis=0)]),
        )


def _on_fit(series: Series, fitted: Fitted, projection: Projection, actual: bool) -> Iterator[Text]:
    who, age, walk = series.name, series.schedule.age, projection.walk
    if np.abs(walk.shocks).max() * np.abs(projection.bx).max() < 1e-8:
        yield _(
            "{who}: the rates keep exactly to a trend, so the limits have no width. Such data "
            "come from a model, and say nothing of the uncertainty.",
            who=who,
        )
    elif len(walk.years) > SHORT / 2 and len(shocks := shock_years(projection)):
        yield _(
            "{who}: mortality in {years} is far off its trend. If that was a shock, leave it out "
            "with --skip-years.",
            who=who,
            years=in_runs(shocks),
        )
    if series.counted and signal_to_noise(fitted.fit, series.exposure[series.used]) < CLEAR:
        yield _(
            "{who}: deaths are too few to tell each age's trend from chance. The forecast may be "
            "years out, and its limits are too narrow. Use wider age groups, --pool, --smooth or a "
            "shorter --horizon.",
            who=who,
        )
    if (rising := projection.bx * walk.drift * projection.ahead[-1] > np.log(RISE)).any():
        yield _(
            "{who}: the death rate at age {ages} is forecast to rise by more than a quarter. "
            "Check that this is a trend, and not chance or better registration.",
            who=who,
            ages=in_runs(age[rising]),
        )
    if actual and (none := ~(fitted.rates[series.latest] > 0)).any():
        yield _(
            "{who}: age {ages} has no deaths in the last fitted year, so it starts from the "
            "fitted rate.",
            who=who,
            ages=in_runs(age[none]),
        )


def add_charts(book: Book, outlook: Outlook, inputs: Inputs) -> None:
    picker, results = Picker(book, outlook.populations, inputs), book["forecast"]
    first, last = book["year"]["year"].min(), book["year"]["year"].max()
    years = 5 * math.floor(first / 5), 5 * math.ceil(results["year"].max() / 5)
    shown = [name for name in results.values if name.startswith(("year", "kt", "e0", "hale"))]
    shown = [name for name in shown if name not in outlook.populations.labels]
    picker.points("chart", results, shown)
    picker.points("chart_age", book["age"], ["age", "ax", "bx"])
    picker.points("chart_walk", book["walk"], ["year", "kt"])
    picker.points("chart_year", book["year"], ["year", "e0_observed"], positive="e0_observed")
    if "fan" in book:
        inner = list(book["fan"].values)[len(outlook.populations.labels) :]
        shown += picker.points("chart_fan", book["fan"], inner).values
    observed = "smoothed" if outlook.options.smooth else outlook.observed.table.name, "rate"
    ahead = [projection.years for projection in outlook.projections]
    charts = [
        sheet.fan_chart(shown, f"{100 * outlook.options.confidence:g}", years),
        _add_rainbow(
            book, picker, "chart", observed, outlook.ages, [s.years for s in outlook.series]
        ),
        _add_rainbow(book, picker, "chart_future", ("rates", "mx"), outlook.ages, ahead),
        *sheet.age_charts(),
        sheet.level_chart(years),
    ]
    if "hale" in shown:
        charts.append(sheet.hale_chart(shown, (5 * math.floor(last / 5), years[1])))
    if "backtest" in book:
        names = ["year", "e0", "e0_lower", "e0_upper"]
        points = picker.points("chart_backtest", book["backtest_years"], names)
        charts.append(sheet.backtest_chart(points.values, (years[0], 5 * math.ceil(last / 5))))
    book.charts += charts
    brief = (
        "final_year",
        *(f"{n}{end}" for n in ("e0", "hale") for end in ("", "_lower", "_upper")),
    )
    said = _("Life expectancy is forecast to be {e0} years in {final_year}{limits}.")
    formats = {"final_year": "General", "e0": "0.0", "hale": "0.0"}
    about = _("Life expectancy in the last year forecast")
    book.findings.append(Finding("summary", said, "e0", about, brief, formats=formats))


def _add_rainbow(
    book: Book, picker: Picker, name: str, rates: Key, groups: Blocks, calendars: list[Floats]
) -> Chart:
    """The table of `rates` has each population's age `groups` in each year of its calendar."""
    source, counts = book[rates[0]], np.array([len(calendar) for calendar in calendars])
    whole, years, ages = Blocks(counts * groups.sizes), counts.max(), int(groups.sizes.max())
    lines = np.unique(np.linspace(0, years - 1, min(years, MOST_LINES)).round().astype(int))
    blocks, at = Blocks.sized([ages] * len(lines)), picker.picked
    line, point = lines[blocks.owner], np.tile(np.arange(ages), len(lines))
    step = whole.first[at] + np.minimum(line, counts[at] - 1) * groups.sizes[at]
    step += np.minimum(point, groups.sizes[at] - 1)
    drawable = np.flatnonzero((source[rates[1]][step] > 0) | blocks.is_last)
    shown = step[drawable[np.searchsorted(drawable, np.arange(blocks.rows))]]
    values = {"line": line + 1, "point": point + 1, "step": step + 1, "row": shown + 1}
    values |= {"age": source["age"][shown], "rate": source[rates[1]][shown]}
    shapes = {"first": whole.first + 1, "years": counts, "ages": groups.sizes}
    book.add(Table(sheet.shapes(name), shapes))
    book.add(Table(sheet.rainbow(name, *rates, picker.many), values, blocks))
    titles: list[str] = [_("Year {number} of the series", number=n + 1) for n in lines.tolist()]
    if all(np.array_equal(calendar, calendars[0]) for calendar in calendars):
        titles = [f"{year:g}" for year in calendars[0][lines]]
    return sheet.rates_chart(name, titles, ages)


def add_words(book: Book, outlook: Outlook) -> None:
    options = outlook.options
    book.methods += [sheet.METHOD, *([sheet.SMOOTHING] if options.smooth else [])]
    book.methods += [sheet.FITS[options.fit], sheet.JUMPOFFS[options.jumpoff]]
    book.methods += [life_table.METHOD, separation.DESCRIPTIONS[options.ax_rule]]
    book.sources.append(sheet.SOURCE)
    if options.pool:
        book.remarks.append(_("Counts are pooled over: {labels}.", labels=", ".join(options.pool)))
    if options.skip_years:
        years = in_runs(np.array(options.skip_years, dtype=float))
        book.remarks.append(_("Left out of the fit: {years}.", years=years))
    if options.draws:
        book.say_how_drawn(
            _(
                "The {level}% limits are percentiles of {draws} simulated paths (seed {seed}).",
                level=f"{100 * options.confidence:g}",
                draws=f"{options.draws:,}",
                seed=options.seed,
            )
        )
        book.remarks.append(sheet.DRIFTS[options.known_drift])
    if "assumed" in book:
        book.remarks.append(sheet.ASSUMPTIONS[options.disability_change])
        book.methods.append(sullivan.METHOD)
    if "backtest" in book:
        book.remarks.append(
            _(
                "The back-test is one forecast, whose years err together, so its coverage is only "
                "a rough guide."
            )
        )
