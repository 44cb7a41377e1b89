"""The options that say how a share with disability is taken."""

from __future__ import annotations

from typing import Protocol


class ShareOptions(Protocol):
    """What the steps for disability ask of a command's options."""

    @property
    def pool(self) -> tuple[str, ...]: ...
    @property
    def disability_base(self) -> str | float: ...
    @property
    def below_survey(self) -> str | float | None: ...
    @property
    def below_value(self) -> float | None: ...
