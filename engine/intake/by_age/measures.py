"""Which measure a column of figures holds, and in what unit."""

from __future__ import annotations

import re
from dataclasses import replace

from ...errors import InputError
from ...text import _
from ..cells.age_labels import Kind, age_in_header
from ..cells.phrases import SHARES, Phrase, phrase
from ..cells.vocabulary import is_count, terms, tokens
from ..files.grid import letter
from .captions import Context
from .columns import Asked, Strip

DERIVED = _("worked out from other figures")


def name_measures(strips: list[Strip], context: Context, asked: Asked) -> None:
    """From the headers; or where none names a measure, from the title or --measure."""
    _name(strips, context, asked)
    has_years = any(strip.measure == "yld" and not strip.dropped for strip in strips)
    for before, strip in zip([None, *strips], strips, strict=False):
        if strip.exact:
            continue
        if strip.measure in SHARES and any(s.negated and not s.measures for s in strip.said):
            strip.measure = SHARES[strip.measure]  # "No", under "Disability"
        if strip.of_years and has_years:
            strip.dropped = DERIVED
        if any(said.error for said in strip.said):
            _name_error(strip, before)


def _name_error(strip: Strip, before: Strip | None) -> None:
    """A standard error is that of the measure which it names, or else of the column before it."""
    own = strip.said[-1]
    bare = not (strip.measure or own.letter or own.rest)
    if bare and before and before.measure in SHARES and not before.dropped:
        labels = {name: value for said in before.said for name, value in said.labels.items()}
        strip.said = [*strip.said[:-1], replace(own, labels=labels | own.labels)]
        strip.measure = before.measure
    if strip.measure in SHARES:
        strip.measure, strip.dropped = "disability_se", None


def _name(strips: list[Strip], context: Context, asked: Asked) -> None:
    for strip in strips:
        _from_header(strip, context)
    _from_capitals(strips, asked)
    wanted = asked.name_of(asked.reading.measure or "")
    lacking = is_count(wanted) and any(strip.measure for strip in strips)
    lacking = lacking and not any(strip.measure == wanted and not strip.dropped for strip in strips)
    for strip in strips if asked.forced else ():
        # Both are a tabulation's words for whatever it counts.
        if strip.measure == "cases" or (lacking and _is_headed_number(strip)):
            strip.measure = wanted
    stated = {asked.name_of(name) for name, __ in asked.reading.pairs("column")}
    for strip in strips:
        chosen = asked.stated(strip.column, [said.text for said in strip.said])
        if strip.measure in stated and chosen != strip.measure:
            strip.dropped = _("--column names another")
    own = [strip for strip in strips if strip.is_headed]
    for strip in strips if len(own) > 1 else ():
        if not (strip.is_headed or strip.exact):
            strip.dropped = _("it has no header")
    _as_kinds(strips, {wanted, *(name for said in context.titles for name in said.measures)})
    unnamed = [strip for strip in strips if not strip.measure and not strip.dropped]
    named = {strip.measure for strip in strips if strip.measure and not strip.dropped}
    grouped = _like_the_named(unnamed, strips, context)
    aged = (
        age_in_header(s.age).kind is Kind.GROUP
        for s in strips
        if s.measure and s.age_row is not None
    )
    across = [strip for strip in unnamed if strip.age_row is not None]
    if any(aged):  # the total and the unknown age may stand outside the header over the ages
        across = [s for s in across if age_in_header(s.age).kind in (Kind.UNKNOWN, Kind.TOTAL)]
        across = [s for s in across if not any(said.is_free for said in s.said)]
    elif asked.reading.measure or not any(s.age == "total" for s in strips if s.measure):
        across = []
    grouped = across or grouped
    if len(named) == 1 and (across or len(grouped) > 1) and not stated:
        unnamed, measure = grouped, named.pop()
    elif (
        any(strip.measure in asked.measures for strip in strips)
        or (named and len(grouped) < 2)
        or not unnamed
    ):
        return
    else:
        values = [strip for strip in unnamed if any("value" in said.columns for said in strip.said)]
        rates = any(said.rate or (said.factor or 1) < 1 for each in strips for said in each.said)
        for strip in values or unnamed:
            _from_title(strip, context, asked, rates)
        _drop_ratios(strips)
        return
    for strip in unnamed:
        strip.measure = measure
        _refine(strip, strip.said)


def _as_kinds(strips: list[Strip], titled: set[str]) -> None:
    """In a table of deaths by cause, "Maternal deaths" is one cause among the others."""
    live = [strip for strip in strips if not strip.dropped]
    named = [strip for strip in live if strip.measure]
    kinds = [strip for strip in live if not strip.measure and any(s.is_free for s in strip.said)]
    vague = all(not s.exact and any(p.measures and p.rest for p in s.said) for s in named)
    alike = len({strip.fractional for strip in (*named, *kinds)}) == 1
    if len(kinds) > len(named) and vague and alike and {s.measure for s in named} <= titled:
        for strip in named:
            strip.measure = None
            strip.said = [replace(said, measures=[]) for said in strip.said]


def _like_the_named(unnamed: list[Strip], strips: list[Strip], context: Context) -> list[Strip]:
    """Columns whose headers say only whose figures they are, as "Men" does beside "Population"."""
    shared = {said.text for strip in strips if strip.measure for said in strip.said}
    titled = {said.measure for said in context.titles}
    alike = {
        (s.said[-1].text, s.fractional) for s in strips if s.measure in titled - {None} and s.said
    }
    return [
        strip
        for strip in unnamed
        if any(said.labels or said.catch_all for said in strip.said)
        and (
            not any(said.is_free and said.text not in shared for said in strip.said)
            or (strip.said[-1].labels and (strip.said[-1].text, strip.fractional) in alike)
            or _is_another_year(strip, strips)
        )
    ]


def _is_headed_number(strip: Strip) -> bool:
    return not strip.measure and any(said.number and not said.rest for said in strip.said[-1:])


def _drop_ratios(strips: list[Strip]) -> None:
    """Among whole counts, a column of decimals with no known name is worked out from them."""
    counts = [strip for strip in strips if is_count(strip.measure or "") and not strip.dropped]
    odd = [strip for strip in counts if strip.fractional]
    for strip in odd if len(odd) * 2 < len(counts) else ():
        if any("/" in said.text and "year" not in said.labels for said in strip.said[-1:]) or all(
            said.is_free for said in strip.said
        ):
            strip.dropped = DERIVED


def _from_capitals(strips: list[Strip], asked: Asked) -> None:
    """Dx and Px (or Di, Pi) are counts, unless all have capitals or they are an actuary's.

    Beside another column of mortality, a Dx of fractions is the share with disability.
    """
    letters = {
        strip: said.letter or (said.text[0] if re.fullmatch("[DPN](_?i)?", said.text) else "")
        for strip in strips
        for said in strip.said[-1:]
    }
    mortality = any(
        s.measure in ("mx", "qx", "lx", "deaths") for s in strips if letters.get(s) != "D"
    )
    for strip in [s for s in letters if letters[s] == "D" and s.shares and mortality]:
        if not asked.stated(strip.column, [said.text for said in strip.said]):
            strip.measure, strip.exact, letters[strip] = "disability", False, ""
    used = set(letters.values())
    if "Q" in used or "D" not in used:
        return
    commutation = {"N", "M", "l"} <= used
    counts = "L" not in used or "l" in used
    people = next((symbol for symbol in "PEN" if symbol in used), "")
    for strip, symbol in letters.items():
        if commutation and symbol in set("DNMCRSAa"):
            strip.measure, strip.dropped = None, DERIVED
        elif counts and people and symbol in ("D", people) and "(" not in strip.said[-1].text:
            strip.measure, strip.exact = (
                "deaths" if symbol == "D" else "population",
                len(strip.header) == 1,
            )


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
        if strip.measure == "yld" and (strip.factor or 1) < 1:
            _refine(strip, strip.said)
        return
    named = [each for each in said if each.measures]
    # "Deaths" over "Death rate" is the rate, and so is "Death rate" over "Deaths".
    named.sort(key=lambda each: (bool(each.letter), not is_count(each.measures[0]), each.negated))
    if named:
        strip.measure = named[-1].measure
        if strip.measure is None:
            strip.dropped = _("its header names two measures")
    if not (named and named[-1].letter) or any(
        each.uncertainty or (each.derived and not each.letter) for each in strip.said
    ):
        _refine(strip, strip.said)
    if is_count(strip.measure or "") and _is_share(strip, context) and not strip.dropped:
        _refine(strip, [], share=min(said.factor or 1 for said in context.units))


def _is_share(strip: Strip, context: Context) -> bool:
    """A line of its own may say "per cent" or "per 1000" of a table that has no counts."""
    lines = [s for s in context.units if (s.factor or 1) < 1 and not (s.measures or s.number)]
    own = strip.whole or strip.factor or any(said.number for said in strip.said)
    return bool(lines) and not own and strip.fractional and all(not said.rest for said in lines)


def _refine(strip: Strip, said: list[Phrase], share: float | None = None) -> None:
    """Deaths per 1000 are a rate, and per cent of the population is not the population."""
    factor = strip.factor or share or 1
    rate = factor < 1 or any(each.rate for each in said)
    derived = any(each.derived or (each.spread and not strip.whole) for each in said)
    if derived and (strip.measure not in SHARES or any(each.uncertainty for each in said)):
        strip.dropped = DERIVED
    elif strip.measure == "yld" and factor != 0.01 and rate:
        strip.measure, strip.of_years = "disability", True
    elif strip.measure == "deaths" and factor != 0.01 and rate:
        strip.measure = "mx"
    elif is_count(strip.measure or "") and rate:
        strip.dropped = DERIVED


class Unnamed(InputError):
    """Nothing says what a table's figures are."""


def _from_title(strip: Strip, context: Context, asked: Asked, rates: bool) -> None:
    """`rates` says that some header of the table is that of a rate."""
    wanted, titles = asked.name_of(asked.reading.measure or ""), _narrowest(context.titles)
    named = list(dict.fromkeys(measure for said in titles for measure in said.measures))
    own = [*strip.said, *(said for said in titles if not said.measures)]
    counted = any(said.number for said in own)
    if sorted(named) == ["deaths", "mx"] and (rates or counted or any(s.rate for s in own)):
        named, titles = ["deaths"], own  # the headers or label rows say which are the rates
    if wanted and (asked.forced or len(named) != 1):
        named, titles = [wanted], []
    elif not named and len(asked.measures) == 1:
        named, titles = asked.measures, []
    if len(named) != 1:
        doubt = _("No header or title says")
        if named:
            doubt = _("The titles name {names}", names=" and ".join(named))
        first = (asked.measures or ["deaths"])[0]
        names = ", ".join(asked.measures[:5])
        remedy = (
            _("Head it with one of: {names}.", names=names)
            if asked.reading.is_second
            else _(
                "Say which with --measure ({names}), or with --column, as in {first}={letter}.",
                names=names,
                first=first,
                letter=letter(strip.column),
            )
        )
        raise Unnamed(
            _(
                "{file}: what are the figures in column {letter} ({header})? {doubt}. {remedy}",
                file=asked.name,
                letter=letter(strip.column),
                header=strip.header or "no header",
                doubt=doubt,
                remedy=remedy,
            )
        )
    strip.measure = named[0]
    if strip.whole or (counted and rates):  # of "Population and sex ratio", only the first part
        titles = own if rates and counted else [part for said in titles for part in _clauses(said)]
    share = next((said.factor for said in titles if (said.factor or 1) < 1), None)
    if share is None and _is_share(strip, context) and not wanted:
        share = min(said.factor or 1 for said in context.units)
    _refine(strip, [*titles, *strip.said], share)


def _narrowest(titles: list[Phrase]) -> list[Phrase]:
    """Under "Deaths and population", a block or a sheet may be named for one of the two."""
    one = {said.measure for said in titles if said.measure}
    wider = [said for said in titles if len(one) == 1 and one < set(said.measures)]
    if any(said.measure and not said.rest and (said.factor or 1) > 1 for said in titles):
        wider = [said for said in titles if said.rest]  # "Population (thousands)" says it all
    return [said for said in titles if said not in wider]


def _clauses(title: Phrase) -> list[Phrase]:
    """A title without what it adds after "and" or a comma, if that is another kind of figure."""
    parts = [phrase(part) for part in re.split(r"[,;、，]", title.text)]
    words = tokens(title.text)
    cuts = [at for at, word in enumerate(words) if terms("ages").get(word) == "and"]
    if not (title.derived or title.factor == 0.01) or not (cuts or parts[1:]):
        return [title]
    first = parts[0] if not cuts else phrase(" ".join(words[: cuts[0]]))
    return [first] if first.measures or first.number else [title]
