"""What the draws need to know of the diseases, where their standard errors are given."""

from __future__ import annotations

import numpy as np

from ....blocks import Blocks, Floats
from ....shared.methods.rates import ratio
from ...life_table.inputs.survey import Pieces
from ..inputs.diseases import measure
from ..methods import draws as method
from ..methods.disability import Sets, composite_weight
from ..sheets.diseases import WEIGHTS
from .disability import Burden


def pools(burden: Burden, match: Pieces) -> list[method.Pool] | None:
    """For each population of the results. The match's survey rows are those of `disability`."""
    tidy, by_age = burden.diseases.tidy, burden.diseases.by_age
    if "weight_se" not in tidy and f"{measure(tidy)}_se" not in tidy:
        return None
    members = _members(burden)
    row, group = np.array(match.piece_row), np.array(match.piece_group)
    people, groups = burden.ages["population"][row], Blocks.of(np.array(match.group_owner))
    weight = people / np.bincount(group, people)[group]
    found = []
    for index, shares in enumerate(groups):
        pieces = np.flatnonzero(groups.owner[group] == index)
        parts = []
        for member in np.unique(by_age.owner[row[pieces]]).tolist():
            at = pieces[by_age.owner[row[pieces]] == member]
            weights = np.zeros((by_age.sizes[member], groups.sizes[index]))
            weights[row[at] - by_age.first[member], group[at] - shares.start] = weight[at]
            parts.append((members[member], weights))
        found.append(method.Pool(tuple(parts)))
    return found


def _members(burden: Burden) -> list[method.Diseases]:
    diseases, tidy, name = burden.diseases, burden.diseases.tidy, measure(burden.diseases.tidy)
    weight = composite_weight(np.array([tidy[column] for column in WEIGHTS]))
    columns: dict[str, Floats] = {
        "yld": burden.causes["yld"],
        "cases_error": np.nan_to_num(ratio(tidy[f"{name}_se"], tidy[name])),
        "weight": weight,
        "weight_error": np.nan_to_num(ratio(tidy["weight_se"], weight)),
        "cause": tidy.text("cause"),
    }
    found = []
    for index, (rows, cells) in enumerate(zip(diseases.blocks, diseases.by_age, strict=True)):
        units = Sets.of(burden.units[rows])
        found.append(
            method.Diseases(
                diseases.populations.key(index),
                units=units,
                ages=Blocks.of(diseases.cells.owner[rows][units.first]),
                population=burden.ages["population"][cells],
                factor=None if burden.form == "none" else burden.ages["factor"][cells],
                residuals=_residuals(burden, rows),
                **{name: values[rows] for name, values in columns.items()},
            )
        )
    return found


def _residuals(burden: Burden, rows: slice) -> method.Residuals | None:
    rest, residual = burden.residuals, burden.diseases.residual[rows]
    if rest is None or not residual.any():
        return None
    chapter = rest.chapter[rows]
    own = chapter[residual] - chapter[residual].min()
    return method.Residuals(
        np.flatnonzero(residual),
        own,
        Sets.of(chapter),
        rest.basis[rows],
        rest.by_incidence[chapter],
    )
