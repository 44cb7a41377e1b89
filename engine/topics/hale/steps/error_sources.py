"""Which errors a study's limits include, which they leave out, and how much each adds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....blocks import Blocks, Flags
from ....excel.book.book import Book
from ....shared import progress
from ....shared.methods.sampling import variance_shares
from ....text import Text, _, joined
from ...corrections.steps.corrections import Corrected
from ...life_table.steps.expectancy import Expectancy
from ..methods import Disability, Drawer, Mortality, Plan, rerun
from ..sheets import error_sources as sheet
from .limits import measures, subjects

MOST_DRAWS = 2000  # for each source: a share is then within a few hundredths


def _surveyed(result: Expectancy) -> Flags:
    """The rows of the life table whose mortality is a survey's."""
    return np.asarray(result.rates.counts.surveyed[result.source])


def included(book: Book, result: Expectancy) -> list[str]:
    """The sources that the inputs have columns for, whatever their numbers."""
    counts = result.rates.counts
    registered = counts.registered if isinstance(counts, Corrected) else counts
    child, diseases = (
        set(book[n].values) if n in book else set() for n in ("child_input", "disease_input")
    )
    has = {
        "deaths": "population" in registered.table.spec,
        "completeness": "correction" in book and "known_se" in book["correction"].spec,
        "child_mortality": bool(child & {"se", "infant_se", "under_five_se"}),
        "disability": result.prevalence is not None,
        "prevalences": bool(diseases & {"cases_se", "prevalence_se"}),
        "weights": "weight_se" in diseases,
    }
    return [source for source in sheet.SOURCES if has[source]]


def _only(
    source: str, mortality: Mortality, health: Disability | None, surveyed: Flags
) -> tuple[Mortality, Disability | None]:
    """The same population, with nothing to draw but one source."""
    drawn = np.where(surveyed, source == "child_mortality", source == "deaths")
    mortality = replace(
        mortality,
        deaths=np.where(drawn, mortality.deaths, np.nan),
        known=mortality.known if source == "completeness" else None,
        posterior=mortality.posterior if source == "deaths" else None,
    )
    if health is None:
        return mortality, None
    if source != "disability":
        none = health.base * np.nan
        health = replace(health, base=none, survey_n=none, posterior=None, design=None)
    return mortality, replace(health, diseases=health.diseases and health.diseases.only(source))


def add_error_sources(book: Book, result: Expectancy, plan: Plan) -> None:
    sources, measure, surveyed = included(book, result), measures(result)[-1], _surveyed(result)
    if not sources:
        return
    each, rows = subjects(result, plan), list(result.blocks)

    def deviations(index: int) -> list[float]:
        subject, found = each[index], []
        for source in sources if subject else ():
            assert subject is not None
            alone = _only(source, *subject, surveyed[rows[index]])
            drawn = rerun(*alone, *Drawer(*alone, plan.seed).draw(min(plan.draws, MOST_DRAWS)))
            first = drawn[measure][:, 0] if measure in drawn else np.array([np.inf])
            found.append(float(first.std(ddof=1)) if np.isfinite(first).all() else np.nan)
        return found or [np.nan] * len(sources)

    sd = np.round(progress.on_threads("Drawing each source", deviations, range(len(each))), 10)
    values = {
        "error_source": np.array([sheet.SOURCES[s] for s in sources] * len(each), dtype=object),
        "sd": sd.ravel(),
        "share": variance_shares(sd).ravel(),
    }
    spec = sheet.error_sources(measure)
    book.add(result.populations.table(spec, values, Blocks.sized([len(sources)] * len(each))))


def remarks(book: Book, result: Expectancy, drawn: bool) -> Iterator[Text]:
    sources = included(book, result)
    if drawn and sources:
        names = joined((sheet.SOURCES[source] for source in sources), "; ")
        yield _("The limits include the error in: {sources}.", sources=names)
    if drawn and "brass" in book:
        yield _("Deaths are drawn as registered, and Brass's K is fitted again in each draw.")
    if drawn:
        yield _(
            "The limits leave out the error in: {sources}.",
            sources=joined(_left_out(book, sources), "; "),
        )
    if "brass" in book or {"completeness", "prevalences", "weights"} & set(sources):
        yield _("The analytic standard errors take K, prevalences and weights as exact.")


def _left_out(book: Book, sources: list[str]) -> Iterator[Text]:
    yield _("The population")
    if "brass" in book:
        yield _("Brass's assumptions")
    elif "correction" in book and "completeness" not in sources:
        yield sheet.SOURCES["completeness"]
    used = [
        "deaths",
        *["child_mortality"] * ("child" in book),
        *["prevalences", "weights"] * ("by_cause" in book),
    ]
    yield from (sheet.SOURCES[source] for source in used if source not in sources)
    if "residuals" in book:
        yield _("Deaths by cause, and the ratios that give residual causes")
    if "by_cause" in book:
        yield _("The allowance for comorbidity")
