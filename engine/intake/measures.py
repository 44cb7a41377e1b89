"""Which measure a column of figures holds, and in what unit."""

from __future__ import annotations

from ..errors import InputError
from ..text import _
from .captions import Context
from .columns import Asked, Strip
from .grid import letter
from .phrases import Phrase
from .values import number
from .vocabulary import (
    is_count,
    is_measure,
    is_rate,
)


def name_measures(strips: list[Strip], context: Context, asked: Asked) -> None:
    """From the headers; or where none names a measure, from the title or --measure."""
    for strip in strips:
        _from_header(strip, context)
    stated = {asked.name_of(name) for name, __ in asked.reading.pairs("column")}
    for strip in strips:
        chosen = asked.stated(strip.column, [said.text for said in strip.said])
        if strip.measure in stated and chosen != strip.measure:
            strip.dropped = _("--column names another")
    unnamed = [strip for strip in strips if not strip.measure and not strip.dropped]
    named = {strip.measure for strip in strips if strip.measure and not strip.dropped}
    grouped = [
        s
        for s in unnamed
        if any(said.labels or said.catch_all for said in s.said)
        and (not any(said.is_free for said in s.said) or _is_another_year(s, strips))
    ]
    measure: str | None
    if len(named) == 1 and len(grouped) > 1 and not stated:
        unnamed, measure = grouped, named.pop()
    elif (
        any(strip.measure in asked.measures for strip in strips)
        or (named and len(grouped) < 2)
        or not unnamed
    ):
        return
    else:
        values = [strip for strip in unnamed if any("value" in said.columns for said in strip.said)]
        unnamed, measure = values or unnamed, _from_title(context, asked, unnamed)
    for strip in unnamed:
        strip.measure = measure
        _refine(strip, strip.said)


def _is_another_year(strip: Strip, strips: list[Strip]) -> bool:
    """Among the years of one measure, a year may be headed in another language."""

    def years(some: list[Strip]) -> set[str]:
        return {said.labels["year"] for s in some for said in s.said if "year" in said.labels}

    named = years([each for each in strips if each.measure])
    return len(named) > 1 and bool(years([strip]) - named)


def _from_header(strip: Strip, context: Context) -> None:
    said = list(strip.said)
    for each in strip.said:  # a legend may spell out a symbol, and give its unit
        said += (
            [line for line in context.legend if each.letter == line.letter][:1]
            if each.letter
            else []
        )
    strip.factor = next((each.factor for each in reversed(said) if each.factor), None)
    if strip.exact:
        return
    named = [each for each in said if each.measures]
    # "Deaths" over "Death rate" is the rate, and so is "Death rate" over "Deaths".
    named.sort(key=lambda each: (bool(each.letter), not is_count(each.measures[0])))
    if named:
        strip.measure = named[-1].measure
        if strip.measure is None:
            strip.dropped = _("its header names two measures")
    if not (named and named[-1].letter) or any(
        each.derived and not each.letter for each in strip.said
    ):
        _refine(strip, strip.said)


def _refine(strip: Strip, said: list[Phrase]) -> None:
    """Deaths per 1000 are a rate, and per cent of the population is not the population."""
    share = (strip.factor or 1) < 1
    rate = any(each.rate for each in said)
    if any(each.derived for each in said) and strip.measure != "disability":
        strip.dropped = _("worked out from other figures")
    elif strip.measure == "deaths" and strip.factor != 0.01 and (share or rate):
        strip.measure = "mx"
    elif is_count(strip.measure or "") and (share or rate):
        strip.dropped = _("worked out from other figures")


class Unnamed(InputError):
    """Nothing says what a table's figures are."""


def _from_title(context: Context, asked: Asked, strips: list[Strip]) -> str | None:
    named = list(dict.fromkeys(measure for said in context.titles for measure in said.measures))
    wanted = asked.name_of(asked.reading.measure or "")
    if wanted and (asked.forced or len(named) != 1):
        return wanted
    if not named and len(asked.measures) == 1:
        return asked.measures[0]
    if len(named) != 1:
        doubt = f"the titles name {' and '.join(named)}" if named else "no header or title says"
        raise Unnamed(
            f"{asked.name}: what are the figures in column {letter(strips[0].column)} "
            f"({strips[0].header or 'no header'})? {doubt.capitalize()}. Say which with --measure "
            f"({', '.join(asked.measures[:5])}), or with --column, as in "
            f"{asked.measures[0] if asked.measures else 'deaths'}={letter(strips[0].column)}."
        )
    probe = Strip(
        0, [], named[0], factor=next((s.factor for s in context.titles if s.factor), None)
    )
    _refine(probe, context.titles)
    for strip in strips:
        strip.dropped = strip.dropped or probe.dropped
    return probe.measure


def unit_of(
    strip: Strip, strips: list[Strip], context: Context, asked: Asked
) -> tuple[float, bool]:
    """The factor, and whether it is only to be used if the figures are too large without it."""
    measure = strip.measure or ""
    for name, value in asked.reading.pairs("unit"):
        if asked.name_of(name) == measure:
            return number(value) or 1, False
    if not (is_count(measure) or is_rate(measure)):
        return (strip.factor if strip.factor and not is_measure(measure) else 1), False
    if strip.factor:  # "Rate (1000)" means per 1000
        return (min(strip.factor, 1 / strip.factor) if is_rate(measure) else strip.factor), False
    fitting = [said for said in context.units if ((said.factor or 1) > 1) == is_count(measure)]
    fitting = [
        said
        for said in fitting
        if not said.measures or measure in said.measures or is_rate(measure)
    ]
    if not fitting:
        return 1, False
    counts = {each.measure for each in strips if is_count(each.measure or "") and not each.factor}
    if len({said.factor for said in fitting}) > 1 or (
        is_count(measure) and len(counts) > 1 and fitting[-1].measure is None
    ):
        raise InputError(
            f'{asked.name}: does "{fitting[-1].text[:80]}" give the unit of {measure}? Say so with '
            f"--unit {measure}={fitting[-1].factor:g}, or else --unit {measure}=1."
        )
    named = fitting[-1].measure == measure or (measure == "mx" and "deaths" in fitting[-1].measures)
    return fitting[-1].factor or 1, is_rate(measure) and not named and measure != "mx"
