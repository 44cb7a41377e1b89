"""Shares from a weighted, stratified, clustered survey, and their covariance (Taylor's method).

A share is sum(w y) / sum(w). A person's score is w (y - share) / sum(w) in their own group, and U
is a cluster's sum of scores. V is the sum over strata of k / (k - 1) times the sum of
(U - mean U)(U - mean U)', where k counts the stratum's clusters (Lumley 2010, Complex Surveys).
"""

from __future__ import annotations

import numpy as np

from ....blocks import Floats, Rows


def covariance(group: Rows, cluster: Rows, score: Floats, stratum_of: Rows) -> Floats:
    """V, shaped (group, group). The first three have an entry for each person or sum of persons.

    `stratum_of` lists every cluster of the survey, also those with nobody in these groups. A
    stratum with one cluster is measured from the mean of all, which errs on the wide side.
    """
    groups = int(group.max()) + 1
    touched, place = np.unique(cluster, return_inverse=True)
    totals = np.bincount(place * groups + group, score, len(touched) * groups).reshape(-1, groups)
    strata, within = np.unique(stratum_of[touched], return_inverse=True)
    k = np.bincount(stratum_of)[strata]
    sums = np.stack([np.bincount(within, column) for column in totals.T], axis=1)
    scale, centring = np.where(k > 1, k / np.maximum(k - 1, 1), 1), (k > 1) / np.maximum(k - 1, 1)
    return np.asarray((totals.T * scale[within]) @ totals - (sums.T * centring) @ sums)


def components(covariance: Floats) -> tuple[Floats, Floats]:
    """Standard errors, and C with C C' the correlations: each share's part in independent
    errors.
    """
    se = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.where(se > 1e-12, 1 / np.maximum(se, 1e-12), 0)
    sizes, directions = np.linalg.eigh(covariance * np.outer(scale, scale))
    kept = np.flatnonzero(sizes > 1e-11)[::-1]
    return se * (scale > 0), np.asarray(directions[:, kept] * np.sqrt(sizes[kept]))
