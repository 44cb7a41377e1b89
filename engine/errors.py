"""The errors that halebook raises on purpose."""


class HalebookError(Exception):
    """Base of the errors that halebook raises on purpose."""


class InputError(HalebookError, ValueError):
    """Bad input or usage. `faults` holds one message for each thing to put right, in
    English. `texts` holds them as they were given, so that the page can translate them."""

    def __init__(self, *faults: str) -> None:
        super().__init__("\n".join(faults))
        self.faults = tuple(str(fault) for fault in faults)
        self.texts = faults


class TableError(InputError):
    """Faults in the rows of a table. `cause` is the first of them, without its place."""

    cause = ""


class CheckError(HalebookError):
    """The formulas and NumPy disagree, so the workbook was not written."""
