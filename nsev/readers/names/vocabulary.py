"""The words of `vocabulary.toml`, and the phrases that are rewritten into them.

A name is split into words, and each word stands for some tags; `meanings` draws the conclusions.
"""

import tomllib
from pathlib import Path

_LISTS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
WORDS: dict[str, str] = _LISTS["words"]
TIME_PARTS: dict[str, str] = _LISTS["time_parts"]
TIME_WORDS: str = _LISTS["time_words"]
OTHER_TIMES: str = _LISTS["other_times"]
LATITUDES: str = _LISTS["latitudes"]
LONGITUDES: str = _LISTS["longitudes"]
STATIONS: str = _LISTS["stations"]
LONG_FORM: list[str] = _LISTS["long_form"]
UNIT_SPELLINGS: dict[str, str] = _LISTS["unit_spellings"]
TIME_ZONES: dict[str, str] = _LISTS["time_zones"]
MISSING_WORDS: str = _LISTS["missing_words"]
SUMMARY_WORDS: str = _LISTS["summary_words"]
COMPASS_POINTS: str = _LISTS["compass_points"]
MONTHS: list[str] = _LISTS["months"]

# Rewritten in a name before it is split. These few depend on letter case.
CASED_PHRASES = {
    r"^SwH$": "swell hs",
    r"^(Hm0|DirM)_V$": r"\1 windsea",
    r"(?<=[a-z\d]), W$": " windsea",
    r"(?<=[a-z\d]), S$": " swell",
    r"^(Hs|Hm0|T[pzme]\d*|Dir|D[pm])S$": r"\1 swell",
    r"^(Hs|Hm0|T[pzme]\d*|Dir|D[pm])W$": r"\1 windsea",
    r"(?<=[A-Za-z])_\{|\}": "",
    r"\b[Tt]_?m?_?-1(,?0)?\b": "te",
}

PHRASES = {
    r"at variance spectral density maxim\w*": "peak",
    r"sea ?water (velocity|speed)|^cm (?=dir|sp|vel)": r"current \1 ",
    r"^cd(?![a-z])": "current direction ",  # after another word, it is chart datum
    r"\bww3\b|wind induced": "",
    r"primary swell": "swell 1",
    r"secondary (swell|(?=wave|peak|dir))": "swell 2 ",
    r"tertiary swell": "swell 3",
    r"(?<=wave) h\b(?! ?(s|sig|m0|max|1|rms))": " height",
    r"(?<!sensor )(?<!instrument )(water|sea ?(floor|bed)|bottom|model) depth|bathymetry": "seabed",
    r"\b(altura|ola|onda|periodo) maxim[ao]": r"\1 max",
    r"bottom (wave )?period": "orbital",
    r"inverse (frequency )?moment|\br?t ?m{1,2} ?1 ?0\b|\bt ?0 ?m ?1\b": "te",
    r"first (frequency )?moment|\bm1 period|\br?t ?m? ?0 ?1\b": "tm01",
    r"second (frequency )?moment|\bm2 period|\bt ?m? ?0 ?2\b": "tm02",
    r"(zero ?(up|down)?|up|down) ?cross\w*": " crossing ",
    r"\bt (?:au )?([pzem])(ic)?\b": r"t\1",
    r"sea (surface|state|water)|mean sea level": "",
    r"(wind ?)?(seas?|waves?|wind) (and|plus) swell|total sea|combined": "wave total",
    r"wind ?(seas?|waves?)|mar de viento|(high |hoog)freq\w*|^hf (?=wave|dir)": "windsea",
    r"mar de fondo|(low |laag)freq\w*|^lf (?=wave|dir)": "swell",
    r"\bh (s|sig|m0)\b": "hs",
    r"^th( i)?$": r"dir\1",
    r"\b(dir tp|p dir)\b": "dirp",
    r"\bh ?1 ?3\b": "h13",
    r"\b(w|u|ws|ff)(\d{2,3})\b": r"wind speed \2",
    r"\b(d|wd|dd)(\d{2,3})\b": r"wind direction \2",
    r"\b[pq] ?(75|9\d)\b|(\d+(th)? )?percentile": "max",
    r"\b(sw|swell|f|p|part|partition) ?(\d)\b": r"swell \2",
    r"\bp(hs|dir|tp)(\d)\b": r"\1 swell \2",
}
