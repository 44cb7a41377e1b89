"""The columns that are only steps of a workbook's formulas. No Result holds them, since a
column that has been released must be kept for good."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

Columns = Mapping[str, Sequence[str]]  # by table

STUDY: Columns = {
    "corrected": ("counted",),
    "disability": ("combined", "largest"),
    "by_cause": ("case_years", "incident_yld"),
    "residuals": ("estimate", "until", "window", "level"),
}
LINE = ("x_mean", "y_mean", "x_sd", "y_sd")
BY_COMMAND: Mapping[str, Columns] = {
    **dict.fromkeys(("life-table", "hale", "burden"), STUDY),
    "compare": {
        **STUDY,
        "by_age": ("per_rate",),
        "gap_by_age_cause": ("total_a", "total_b", "share_a", "share_b", "share"),
    },
    "forecast": {"backtest_years": ("miss",)},
    "multistate": {"transitions": ("odds",)},
    "completeness": {
        "points": ("age_used", "x_used", "y_used", "ratio_used", "half", "rank", "height"),
        "fits": (*LINE, "row"),
        "ranges": LINE,
        "series": ("part", "deaths_factor"),
        "by_year": ("weighted", "q1_4"),
    },
    "census": {"digits": ("myers_gap", "pasex_gap")},
    "capture": {"loglinear": ("largest_gap",), "best_models": ("row",)},
    "causes": {
        "all_causes": ("count_lower", "count_upper", "per_death", "variance"),
        "by_age": ("per_death", "stands_for", "weight", "loss"),
        "by_cause": ("stands_for", "weight"),
        "chapters": ("number",),
        "garbage": ("number",),
    },
}
