"""`nsev stationary`."""

import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import nsev
from nsev.cli.flags import Flag, flags_from, given
from nsev.core import notices
from nsev.errors import SettingsError
from nsev.settings.analysis import Settings
from nsev.settings.decision import DecisionTables
from nsev.settings.declare import flag_of
from nsev.settings.reading import OF_ONE_VARIABLE, ReadOptions
from nsev.settings.stationary import Resampling, StationaryModel, StationaryTable

if TYPE_CHECKING:
    from nsev.core.records import Storms
    from nsev.stationary import LwmFit, StationaryFit

_PICKING = ("storm_quantile", "storm_gap")
_METHODS = {
    "ml": "maximum likelihood",
    "moments": "mean and variance",
    "pwm": "probability-weighted moments",
    "eb": "empirical Bayes",
    "lwm": "likelihood-weighted",
}


@flags_from(Settings, "Picking storms from a series", only=_PICKING)
@flags_from(ReadOptions, "Reading", only=set(OF_ONE_VARIABLE) - {"kinds"})
@flags_from(DecisionTables, "Estimators and design life")
@flags_from(StationaryTable, "Return values")
@flags_from(StationaryModel, "Model")
def stationary(
    files: Annotated[
        list[Path] | None, typer.Argument(help="A series, or a column of peaks.", metavar="FILE...")
    ] = None,
    example: Annotated[bool, typer.Option("--example", help="Use the NORA10 example.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    **flags: Flag,
) -> None:
    """Fit one tail for all directions: a check on `fit`, and the way for few storms."""
    if bool(files) == example:
        raise SettingsError("Give either files or --example.")
    model = StationaryModel.from_mapping(given(StationaryModel, flags))
    table = StationaryTable.from_mapping(given(StationaryTable, flags))
    asked = DecisionTables.from_mapping(given(DecisionTables, flags))
    interval = table.interval_for(model.method)
    from nsev.archive import json_text
    from nsev.cli.decision import decision_tables, decision_text

    with notices.collected() as noted:
        storms = _read_storms(files, model, flags)
        resampled = model.method != "lwm" and (interval == "bootstrap" or asked.is_asked)
        _warn_of_idle_flags(flags, model, interval, resampled=resampled)
        fit, result = _fit(storms, model, table, resampled=resampled)
        more = {}
        if asked.is_asked:
            draws = fit.exceedance_rate(**_resampling(table) if resampled else {})
            more = decision_tables(draws, table.periods, table.period_definition, asked)
    result = {
        "variable": storms.source.variable,
        "unit": storms.source.unit,
        "peaks": len(storms),
        "years": storms.years,
        "method": model.method,
        "interval": interval,
        "confidence": table.confidence,
        "period_definition": table.period_definition,
        **result,
        "warnings": notices.texts(noted, "warning"),
        **{name: rows.to_dict("records") for name, rows in more.items()},
    }
    # Two decimals for metres, and as many figures in any other unit.
    decimals = max(0, 2 - math.floor(math.log10(3 * result["scale"])))
    text = _as_text(result, decimals)
    if more:
        fits = f"{table.bootstrap:,} bootstrap resamples" if resampled else "the posterior"
        text += f"\nThe fits behind what follows are from {fits}.\n" + decision_text(more, decimals)
    print(json_text(result) if json else text, end="", flush=True)
    notices.pass_on(noted)


def _read_storms(
    files: list[Path] | None, model: StationaryModel, flags: dict[str, Any]
) -> "Storms":
    from nsev import readers
    from nsev.stationary.sample import all_sea_states

    record = readers.read_values(files or readers.example_path(), **given(ReadOptions, flags))
    print(*record.source.notes, sep="\n", file=sys.stderr)
    if isinstance(record, nsev.Storms):
        return record
    if model.extremal_index is not None:
        return all_sea_states(record, model)
    # Without its directions the series has one picking level, and loses no record.
    series = replace(record, direction=0 * record.value)
    return nsev.find_storms(series, **{name: flags[name] for name in _PICKING if flags[name]})


def _warn_of_idle_flags(
    flags: dict[str, Any], model: StationaryModel, interval: str, *, resampled: bool
) -> None:
    unused = ["known_rate"] if model.method == "lwm" else ["delta", "shape_prior"]
    unused += [] if resampled else ["bootstrap", "seed"]
    idle = dict.fromkeys(unused, f"--method {model.method} and --interval {interval}")
    if model.extremal_index is not None:
        idle |= dict.fromkeys(_PICKING, "--extremal-index")
    for name, cause in idle.items():
        if flags[name] is not None:
            notices.warn("input.unused_flag", f"{flag_of(name)} has no effect with {cause}.")


def _resampling(table: StationaryTable) -> dict[str, Any]:
    return {name: getattr(table, name) for name in Resampling.names()}


def _fit(
    storms: "Storms", model: StationaryModel, table: StationaryTable, *, resampled: bool
) -> tuple["LwmFit | StationaryFit", dict[str, Any]]:
    from scipy.stats import norm

    from nsev.stationary import fit_lwm, fit_stationary
    from nsev.stationary.sample import choose_threshold

    fit: LwmFit | StationaryFit
    threshold, asked = choose_threshold(storms, model), table.as_dict()
    if model.method == "lwm":
        prior = {"shape": norm(*model.shape_prior)} if model.shape_prior else None
        fit = fit_lwm(storms, threshold=threshold, delta=model.delta, prior=prior)
        asked = {name: asked[name] for name in asked if name not in Resampling.names()}
        particular = {"delta": fit.delta, "shape_prior": model.shape_prior, "known_rate": True}
    else:
        fit = fit_stationary(
            storms, threshold=threshold, method=model.method, extremal_index=model.extremal_index
        )
        particular = _resampling(table) if resampled else {"known_rate": table.known_rate}
        if model.extremal_index is not None:
            particular["extremal_index"] = fit.extremal_index
    return fit, {
        **particular,
        "threshold": fit.threshold,
        "exceedances": fit.size,
        "rate": fit.rate,
        "scale": fit.scale,
        "shape": fit.shape,
        "return_values": fit.return_values(**asked).to_dict("records"),
    }


def _as_text(result: dict[str, Any], decimals: int) -> str:
    from nsev.cli.decision import format_level

    unit = f" ({result['unit']})" if result["unit"] else ""
    delta = f", delta {result['delta']:g}, posterior medians" if "delta" in result else ""
    # A column without a header is known by its number.
    of = "" if result["variable"].isdigit() else f" of {result['variable']}"
    counted = "{exceedances:,} of {peaks:,} peaks in {years:.4g} years exceed {threshold:g}."
    if index := result.get("extremal_index"):
        counted = counted.replace(" peaks in", " values in") + (
            f"\nWith the extremal index {index:.3g}, they count as "
            f"{index * result['exceedances']:,.0f} independent ones."
        )
    lines = [
        counted.format(**result),
        f"Method {result['method']} ({_METHODS[result['method']]}){delta}: "
        f"scale {result['scale']:.4g}, shape {result['shape']:.3f}.",
        f"Return values{of}{unit}, "
        f"with {100 * result['confidence']:g}% {result['interval']} intervals:",
        "",
        f"{'years':>10} {'value':>9} {'lower':>9} {'upper':>9}",
    ]
    for row in result["return_values"]:
        cells = " ".join(
            f"{format_level(row[name], decimals):>9}" for name in ("value", "lower", "upper")
        )
        remark = "" if row["status"] == "ok" else "  " + row["status"].replace("_", " ")
        lines.append(f"{row['period']:>10,.10g} {cells}{remark}")
    return "\n".join(lines) + "\n"
