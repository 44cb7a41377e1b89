"""Options that name alternatives to the study's own choices."""

from __future__ import annotations

from dataclasses import dataclass

from ....options.declare import CORRECTING, FILE, Source, option, several

CHOICES = ("completeness", "entries", "brass-ages", "ax-rule", "a0-rule", "comorbidity", "factor")


def alternative(text: str) -> str:
    name, __, value = (part.strip().lower() for part in text.partition("="))
    name = name.lstrip("-").replace("_", "-")
    if name == "population":
        raise ValueError("that file with --alternative-population")
    if name not in CHOICES or not value:
        raise ValueError(f"OPTION=VALUE, where OPTION is one of {', '.join(CHOICES)}")
    return f"{name}={value}"


@dataclass(frozen=True, kw_only=True)
class SensitivityOptions:
    alternative: tuple[str, ...] = option(
        (),
        several("OPTION=VALUE", alternative),
        "Also give the results with one choice changed, such as completeness=0.9 or ax-rule=un.",
        CORRECTING,
    )
    alternative_population: Source | None = option(
        None, FILE, "Also give the results on this population (age, population).", CORRECTING
    )
