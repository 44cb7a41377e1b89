"""Refit without the last years, forecast them, and score the forecast against what happened."""

from __future__ import annotations

import numpy as np

from ....blocks import Blocks, Floats
from ....excel.book.book import Book, Link
from ....intake.tidy import Faults
from ....shared import progress
from ....shared.methods import sampling
from ....shared.methods.rates import ratio
from ....text import Text, _
from ..methods.projection import bands, scores
from ..options import ForecastOptions
from ..sheets import backtest as sheet
from .series import FEWEST_YEARS, Series, project
from .tables import Outlook, stacked

POOR = 0.8  # of the stated level: coverage under this earns a warning


def _earlier(outlook: Outlook, held: int, file: str) -> list[Series]:
    faults = Faults()
    earlier = [series.until(series.years[series.latest] - held) for series in outlook.series]
    for series in earlier:
        if series.used.sum() < FEWEST_YEARS:
            faults.add(
                file,
                f"{series.name}: --backtest {held} holds out the last {held} years, which leaves "
                f"{series.used.sum()} to fit, and {FEWEST_YEARS} are needed. Hold out fewer.",
            )
    faults.stop()
    return earlier


def _forecast(
    series: Series, years: Floats, options: ForecastOptions
) -> tuple[dict[str, Floats], Text | None]:
    (fitted, projection), blank = project(series, years, options), np.full(len(years), np.nan)
    values = {"e0": series.schedule.e0(projection.rates()), "e0_lower": blank, "e0_upper": blank}
    if options.draws and not fitted.trouble:
        paths = projection.simulate(
            sampling.generator(options.seed, series.key, "paths"), options.draws
        )
        first = np.tile(np.arange(len(series.schedule.age)) == 0, (len(years), 1))
        found = bands(paths, first, options.draws, options.confidence)
        values |= {f"e0_{side}": found[f"ex_{side}"][:, 0] for side in ("lower", "upper")}
    return values, fitted.trouble


def add_backtest(book: Book, outlook: Outlook, held: int, file: str) -> None:
    populations, options = outlook.populations, outlook.options
    earlier = _earlier(outlook, held, file)
    scored = [whole.used & ~part.used for whole, part in zip(outlook.series, earlier, strict=True)]
    outcomes = progress.on_threads(
        "Back-testing",
        lambda i: _forecast(earlier[i], earlier[i].years[scored[i]], options),
        range(len(earlier)),
    )
    rows, blocks = np.flatnonzero(stacked(scored)), Blocks.sized([each.sum() for each in scored])
    values = {name: stacked(each[name] for each, __ in outcomes) for name in outcomes[0][0]}
    values |= {name: book["year"][name][rows] for name in ("year", "e0_observed")}
    values |= scores(values)
    spec = sheet.backtest_years(bool(options.draws))
    book.add(populations.table(spec, values, blocks, {"level": Link("year", rows)}))
    means = {"mae": "miss", "mean_error": "error", "coverage": "covered", "width": "width"}
    totals = {
        name: ratio(blocks.sum(np.nan_to_num(values[of])), blocks.sum(~np.isnan(values[of])))
        for name, of in means.items()
    }
    totals["years"] = blocks.sum(~np.isnan(values["error"])).astype(int)
    totals["fitted_to"] = np.array([series.years[series.latest] for series in earlier], dtype=int)
    spec = sheet.backtest(bool(options.draws))
    links = {"scored": Link.spans("backtest_years", blocks)}
    book.add(populations.table(spec, totals, links=links))
    for series, (__, trouble), coverage in zip(earlier, outcomes, totals["coverage"], strict=True):
        if trouble:
            book.warnings.append(
                _("{who}: no back-test, as {reason}", who=series.name, reason=trouble)
            )
        elif coverage < POOR * options.confidence:
            book.warnings.append(
                _(
                    "{who}: in the back-test the limits held in only {share} of the years. Trust "
                    "the forecast's limits less than their level says.",
                    who=series.name,
                    share=f"{coverage:.0%}",
                )
            )
