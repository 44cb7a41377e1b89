"""The error of a completeness that is known from elsewhere, such as a capture-recapture study."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....blocks import Flags, Floats


@dataclass(frozen=True)
class KnownError:
    share: float
    se: float
    corrected: Flags  # the groups that K applies to

    def apply(self, random: np.random.Generator, factors: Floats) -> None:
        """Multiply each draw's factors, shaped (draw, age), by a lognormal error of K.

        Its log has the standard deviation se / share, so no draw of completeness is negative.
        """
        error = np.exp(self.se / self.share * random.standard_normal(len(factors)))
        factors[:, self.corrected] *= error[:, None]
