"""Whether there are enough Monte Carlo draws."""

from __future__ import annotations

from ..errors import InputError
from ..options.common import DrawOptions
from ..text import Text, _

IN_TAILS = 5  # draws that should fall outside the limits


def check_draws(options: DrawOptions) -> None:
    if options.draws == 1:
        raise InputError("Limits need two draws or more. Give --draws 1000.")


def too_few_draws(options: DrawOptions) -> list[Text]:
    """The warning, if any, for limits that are percentiles."""
    if not options.draws or round(options.draws * (1 - options.confidence), 3) >= IN_TAILS:
        return []
    return [_("{draws} draws are too few for limits at this level.", draws=options.draws)]
