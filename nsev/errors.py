"""Named errors and warnings. Every message gives the cause and the remedy."""


class NsevError(Exception):
    """A problem that the user can mend. The command line prints it and exits with status 2."""


class InputError(NsevError, ValueError):
    """A file or an array that cannot be used as it is."""


class SettingsError(NsevError, ValueError):
    """A setting, flag or argument that has no meaning."""


class FitError(NsevError, ValueError):
    """Data that are sound but cannot support the model, such as too few storms."""


class OutputError(NsevError, OSError):
    """A result that could not be written."""


class MissingExtraError(NsevError, ImportError):
    """An optional dependency that is not installed."""

    def __init__(self, purpose: str, extra: str) -> None:
        super().__init__(purpose, extra)

    def __str__(self) -> str:
        purpose, extra = self.args
        return (
            f"{purpose} needs nsev's '{extra}' extra. "
            f'In the nsev folder, run: python -m pip install ".[{extra}]"'
        )


class NsevWarning(UserWarning):
    """A result that stands, but that should be read with care."""


class InputWarning(NsevWarning):
    """Data that were read, but may have been misread or may be no fair sample."""


class FitWarning(NsevWarning):
    """A fit of which some part failed, or is poorly settled."""


class CheckWarning(NsevWarning):
    """A check of the finished analysis that did not pass."""


class RangeWarning(NsevWarning):
    """A value beyond what the data or a formula support."""
