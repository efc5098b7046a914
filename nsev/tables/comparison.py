"""The comparison of methods as a table, for the page, the workbook and the terminal."""

from nsev.diagnostics import Comparison
from nsev.diagnostics.wording import amount
from nsev.tables import wording
from nsev.tables.layout import Layout, plain


def comparison_table(comparison: Comparison, digits: int | None = None) -> Layout:
    """A row for each method, and a column for each period."""
    rows, storms = comparison.table.astype({"count": float}), comparison.analysis.storms
    methods, variable = rows.drop_duplicates("method"), storms.source.describe()
    unit, where = variable.unit, " from all directions" if storms.has_direction else ""
    # One method that runs away must not cost the others their decimals.
    if digits is None:
        digits = wording.decimals(rows.groupby("period")["value"].median())
    columns = [
        plain("Threshold", methods["threshold"], digits, unit),
        plain("Count", methods["count"], 0),
        *(plain(wording.years(p), at["value"], digits, unit) for p, at in rows.groupby("period")),
    ]
    notes = [
        "The count is that of the peaks, annual maxima or sea states that a method is fitted to. "
        f"The largest peak is {amount(storms.value.max(), storms)}."
    ]
    if comparison.claimed is not None:
        claimed = amount(comparison.claimed, storms, figures=6)
        columns.append(plain(f"Period of {claimed}", methods["claimed_period"], None, "years"))
        notes.append(f"The last column is the return period of {claimed}, in years.")
        if methods["claimed_period"][methods["count"].notna()].isna().any():
            notes.append("A dash there means that the value lies below what the method describes.")
    lacking = rows[rows["status"] != "ok"].drop_duplicates(["method", "status"])
    return Layout(
        "Methods",
        f"{wording.subject(variable)}{where}, by each method",
        [plain("Method", methods["method"])],
        columns,
        notes=[*notes, *(f"{row.method}: {row.status}" for row in lacking.itertuples())],
    )
