"""A study's results in a folder that has no list of them, as nsev 0.1.0 left it."""

from collections.abc import Iterator
from pathlib import Path

from nsev.archive.recognition import begins_with

_FIRST_COLUMNS = {
    "bias": rb"method,size,true_shape,period,|case,repeat,strategy,sector,",
    "claims": rb"claim,period,cells,held,",
    "coverage": rb"family,shape,size,delta,|strategy,trials,omni,",
    "curves": rb"case,repeat,model,resample,",
    "effort": rb"model,sector,samples,samples_not_fitted,",
    "estimates": rb"method,size,true_shape,mean_shape,",
    "findings": rb"period_ratio,finding,",
    "fits": rb"case,repeat,model,sector,",
    "goda-deltas": rb"delta,value,lower,upper,published_value,",
    "goda-methods": rb"method,value,lower,upper,published_value,",
    "goda-thresholds": rb"threshold,peaks,value,lower,upper",
    "quartiles": rb"period_ratio,sector,cases,strategy,",
    "quoted": rb"quantity,value,published",
    "rivals": rb"shape,size,method,points,",
    "scorecard": rb"set,sectors,strategy,count,",
    "simulated": rb"rank,above_median_position,",
    "t_statistics": rb"period_ratio,sector,cases,term,",
    "trials": rb"set,trial,case,storms,",
    "wrong-delta": rb"family,shape,size,delta,",
}
# Drawn by matplotlib, at 90 dots an inch.
_FIGURE = rb"\x89PNG.*Matplotlib.*pHYs\0\0\x0d\xd7"


def unlisted_results(folder: Path) -> Iterator[str]:
    starts = {f"{name}.csv": start for name, start in _FIRST_COLUMNS.items()}
    if tables := [name for name, start in starts.items() if begins_with(folder / name, start)]:
        yield from tables
        for path in (*folder.glob("*.png"), *folder.glob("figures/fig*.png")):
            if begins_with(path, _FIGURE):
                yield path.relative_to(folder).as_posix()
