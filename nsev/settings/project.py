"""What the title page of a design basis says."""

from dataclasses import dataclass
from datetime import date

from nsev.settings.declare import Declared, setting

_LONGEST = 200


def one_line(given: object) -> str | None:
    text = " ".join(str(given).split())
    if isinstance(given, bool) or not isinstance(given, str | int | float) or len(text) > _LONGEST:
        raise ValueError(f"give text of at most {_LONGEST} characters")
    return text or None


def _date(given: object) -> str | None:
    """A run file may hold a date without quotes."""
    return one_line(given.isoformat() if isinstance(given, date) else given)


@dataclass(frozen=True, kw_only=True)
class Project(Declared):
    """Keywords of `nsev.write_results`, and flags of `nsev fit`. None of them changes a number."""

    project: str | None = setting(None, one_line, "The project's name.")
    site: str | None = setting(
        None, one_line, "The site's name. Default: the file's, if it has one."
    )
    position: str | None = setting(
        None, one_line, "The site's position, in any form. Default: the file's, if it has one."
    )
    data_source: str | None = setting(
        None, one_line, "Where the data come from. Default: what the file says, or its name."
    )
    revision: str | None = setting(None, one_line, "The document's revision, such as A or 02.")
    issue_date: str | None = setting(None, _date, "The document's date. Default: today.")
