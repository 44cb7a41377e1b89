"""Straight lines through the points that are switched in, and runs of ages to choose among. Points
are shaped (..., point), with NaN for one that is left out.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ....blocks import Blocks, Floats
from ....shared.methods.rates import ratio
from .brass import group_means

FEWEST = 4  # points for an estimate
SHORTEST_RUN = 8
YOUNGEST, OLDEST = 15, 75
HALVINGS = 44  # which leave the slope right to twelve digits
FIRST_TILT = 0.01  # from here no try lands on a round slope, where rounding could steer the next


def count(values: Floats) -> Floats:
    """How many values are there."""
    return np.asarray(np.sum(~np.isnan(values), axis=-1), dtype=np.float64)


def mean(values: Floats) -> Floats:
    """The mean of the values that are there."""
    return ratio(np.nansum(values, axis=-1), count(values))


def quantile(values: Floats, share: float) -> Floats:
    """The value below which `share` of those that are there lie, interpolated as a spreadsheet
    does.
    """
    ordered = np.sort(values, axis=-1)
    at = np.maximum(count(values)[..., None] - 1, 0) * share
    low, high = (
        np.take_along_axis(ordered, side(at).astype(np.intp), -1) for side in (np.floor, np.ceil)
    )
    return np.asarray(low + (high - low) * (at % 1))[..., 0]


def moments(x: Floats, y: Floats) -> dict[str, Floats]:
    """Means, spreads and covariance. A point that is left out is NaN in both."""
    points = count(x)
    enough = np.where(points >= FEWEST, 1, np.nan)
    x_mean, y_mean = mean(x) * enough, mean(y) * enough
    dx, dy = x - x_mean[..., None], y - y_mean[..., None]
    xx, yy, xy = (ratio(np.nansum(p, -1), points - 1) * enough for p in (dx**2, dy**2, dx * dy))
    return {
        "points": points,
        "x_mean": x_mean,
        "y_mean": y_mean,
        "x_sd": np.sqrt(xx),
        "y_sd": np.sqrt(yy),
        "correlation": ratio(xy, np.sqrt(xx * yy)),
    }


def fit(line: str, x: Floats, y: Floats) -> dict[str, Floats]:
    """y = intercept + slope x, for each row of points. No line is drawn through falling points.

    The slope is sd(y) / sd(x) for sd-ratio, r times that for ols, and that of the principal axis
    for orthogonal. These pass through the means.
    """
    found = moments(x, y)
    found["r2"] = found["correlation"] ** 2
    if line == "group-means":
        return found | halves(x, y)
    r = np.where(found["correlation"] > 0, found["correlation"], np.nan)
    spread = np.where(np.isnan(r), np.nan, ratio(found["y_sd"], found["x_sd"]))
    if line == "resistant":
        slope = np.where(np.isnan(r), np.nan, resistant_search(x, y)["slope"][..., -1])
        return found | {"slope": slope, "intercept": quantile(y - slope[..., None] * x, 0.5)}
    if line == "orthogonal":  # the direction of the first principal axis
        slope = np.tan(np.arctan2(2 * r * spread, 1 - spread**2) / 2)
    else:
        slope = spread * r if line == "ols" else spread
    return found | {"slope": slope, "intercept": found["y_mean"] - slope * found["x_mean"]}


def halves(x: Floats, y: Floats) -> dict[str, Floats]:
    """Brass's group means, on the points that each row has."""
    none = np.full(FEWEST, np.nan)
    fits = [
        group_means(xs[kept], ys[kept]) if kept.sum() >= FEWEST else group_means(none, none)
        for xs, ys, kept in zip(x, y, ~np.isnan(x), strict=True)
    ]
    names = ("x1", "y1", "x2", "y2", "slope", "intercept")
    return {name: np.array([each[name] for each in fits]) for name in names}


def misfit(line: str, x: Floats, y: Floats) -> Floats:
    """The root mean square of the vertical residuals."""
    found = fit(line, x, y)
    return np.sqrt(mean((y - found["intercept"][..., None] - found["slope"][..., None] * x) ** 2))


def level(ratios: Floats) -> dict[str, Floats]:
    """A flat line: the mean of the ratios, with two averages that an outlier moves less."""
    points = count(ratios)
    ratios = np.where(points[..., None] >= FEWEST, ratios, np.nan)
    low, middle, high = (quantile(ratios, share) for share in (0.25, 0.5, 0.75))
    centre = mean(ratios)
    return {
        "points": points,
        "completeness": centre,
        "median": middle,
        "quartile_weighted": (low + 2 * middle + high) / 4,
        "sd": np.sqrt(mean((ratios - centre[..., None]) ** 2)),
    }


def ranks(x: Floats) -> Floats:
    """From 1 for the smallest. Equal values keep their order."""
    order = np.argsort(x, axis=-1, kind="stable")
    return np.where(np.isnan(x), np.nan, np.argsort(order, axis=-1) + 1.0)


def on_points(
    blocks: Blocks, values: Mapping[str, Floats], fit: Mapping[str, Floats]
) -> dict[str, Floats]:
    """For stacked points and each population's `fit`: the line's height at each point and the
    residual, with the steps of group means (`half`) and of the resistant line (`rank`, `height`).
    """
    owner = blocks.owner
    if "slope" not in fit:
        return {"fitted": fit["completeness"][owner]}
    used = ~np.isnan(values["x_used"])
    seen = np.cumsum(used)
    rank = seen - (seen - used)[blocks.first][owner]
    count = fit["points"][owner]
    half = np.select([rank <= count // 2, rank > count - count // 2], [1.0, 2.0])
    fitted = fit["intercept"][owner] + fit["slope"][owner] * values["x"]
    return {
        "half": np.where(used, half, np.nan),
        "rank": blocks.map(lambda x: {"rank": ranks(x)}, x=values["x_used"])["rank"],
        "height": values["y_used"] - fit["slope"][owner] * values["x_used"],
        "fitted": fitted,
        "residual": values["y"] - fitted,
    }


def resistant_search(x: Floats, y: Floats) -> dict[str, Floats]:
    """Tukey's slope gives the outer thirds the same median height. Each try is on the last axis.

    The gap between the medians falls as the line turns, so turn it by ever smaller steps. A tilt
    from -1 to 1 stands for every slope.
    """
    points, place = count(x)[..., None], np.arange((x.shape[-1] + 1) // 3)
    order, inside = np.argsort(x, axis=-1, kind="stable"), place < (points + 1) // 3
    ends = np.broadcast_arrays(place, np.maximum(points - 1 - place, 0).astype(np.intp))
    rows = [np.take_along_axis(order, end, -1) for end in ends]
    xs, ys = (np.stack([np.take_along_axis(v, end, -1) for end in rows]) for v in (x, y))
    ys, tilt, tries = np.where(inside, ys, np.nan), np.full(x.shape[:-1], FIRST_TILT), []
    for number in range(1, HALVINGS + 1):
        slope = tilt / (1 - np.abs(tilt))
        left, right = ys - slope[..., None] * xs
        gap = quantile(right, 0.5) - quantile(left, 0.5)
        tries.append({"tilt": tilt, "slope": slope, "left": left, "right": right, "gap": gap})
        tilt = tilt + np.where(gap > 0, 1, -1) * (1 - FIRST_TILT) / 2**number
    return {name: np.stack([each[name] for each in tries], -1) for name in tries[0]}


def runs(open_age: float) -> list[tuple[int, int]]:
    """Every run of 8 points or more within ages 15 to 75: longest first, then youngest."""
    ages = [age for age in range(YOUNGEST, OLDEST + 1, 5) if age < open_age]
    return [
        (ages[start], ages[start + size - 1])
        for size in range(len(ages), SHORTEST_RUN - 1, -1)
        for start in range(len(ages) - size + 1)
    ]


def reasonable(age: Floats, open_age: float, *measured: Floats) -> list[Floats]:
    """One population's `measured` points over each of the `runs` that has them all: (run,
    point).
    """
    spans = np.array([run for run in runs(open_age) if np.isin(run, age).all()]).reshape(-1, 2)
    inside = (age >= spans[:, :1]) & (age <= spans[:, 1:])
    whole = ~(inside & np.isnan(np.sum(measured, axis=0))).any(axis=1)
    return [np.where(inside[whole], values, np.nan) for values in measured]


def reasonable_fits(x: Floats, y: Floats) -> dict[str, Floats]:
    """The slope and intercept of every line that needs no search, through each row of points."""
    fits = [fit(line, x, y) for line in ("group-means", "sd-ratio", "ols", "orthogonal")]
    return {name: np.concatenate([each[name] for each in fits]) for name in ("slope", "intercept")}
