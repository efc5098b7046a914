"""The words in names. What a single product means by a name is in `products.toml`.

A name is split into words, and each word stands for some tags; `meanings` draws the conclusions.
"""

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

WORDS = {
    "wave height significant": "hs hsig hsign hsignificant hm0 hmo swh vhm0 wvht wssh "
    "wavehs htsgw vcar swht sigwh hsm",
    "wave height significant second": "h13 whth vavh vghs vtdh",
    "wave height": "wvhgt wht wvh golfhoogte wellenhohe bolgehoyde vaghojd",
    "height": "height heights hgt ht altura hauteur altezza hoyde hohe hoogte",
    "significant": "significant sig sign signif significante significativa significative "
    "signifikant signifikante",
    "wave direction mean": "mwd mwdir vmdr dirm mdir thq dm dmean th0 th1m thetam wavd sswmd vmd",
    "wave direction peak": "dirp pdir pwd dp dpeak vped th1p thetap wpdi dmd dirtp thtp",
    "wave direction mean peak": "dpm",
    "wave direction": "wvdir golfrichting wellenrichtung bolgeretning",
    "direction": "direction directions dir dirn drc theta bearing angle direccion direcao "
    "direcc θ direzione richtung richting retning riktning",
    "direction heading": "heading",
    "magnetic": "magnetic mag",
    "direction wind_or_wave": "wd wdir",
    "wave": "wave waves wav wv oleaje ola olas houle vagues onda ondas seegangs",
    "wind": "wind wnd viento vent vento vind",
    "wind speed": "wspd wsp wspeed wdsp ws ff velv gst gust",
    "wind direction": "dirv dwi",
    "current": "current currents cur curr corriente corrente courant flow",
    "current speed": "cs cspd hcsp",
    "current direction": "cdir hcdt",
    "speed": "speed spd velocity vel velocidad velocidade velocita vitesse geschwindigkeit",
    "mean": "mean mn avg average media medio moyenne",
    "peak": "peak pk dominant principal pico pic",
    "value": "value values peaks maxima",
    "largest": "max maximum maximal maximale massima highest hoogste hochste longest third tenth",
    "wave windsea": "ww windsea sea",
    "wave swell": "swell sw swl",
    "wave height significant windsea": "shww wwh",
    "wave height significant swell": "shts",
    "wave direction mean windsea": "mdww wwd",
    "wave direction mean swell": "mdts swd",
    "period": "period periods periodo periode per prd",
    "wave period tp": "tp tpeak tpk pwp",
    "wave period tp second": "tps rtp",
    "wave period": "wpd",
    "wave period te": "te tmm1",
    "wave period tm01": "tm01 tm1",
    "wave period tm02": "tm02 tm2 tz",
    "wave period mean": "tm tmean tavg tav",
    "wave period frequency tp": "fp",
    "period frequency": "frequency freq fr",
    "crossing": "crossing",
    "energy": "energy",
    "unsure": "probably",
    "second": "second",
    "seabed other": "seabed",
    "wave other": "hmax hrms hmean h10 ts tmax thmax crest wdw",
    "flag other": "flag flags flg qflag qc qf qa qual quality qartod qv calidad qualite qualita "
    "qualidade qualitat kwaliteit kvalitet",
    "other": "spread spreading spr width std stdev sd dev deviation error err uncertainty min "
    "minimum rms bias count ratio threshold time date duration tide tidal level depth sensor "
    "temp temperature pressure skewness kurtosis stokes sin cos bounds bnds id index latitude "
    "longitude lat lon year month day hour return averaging sample sampling compass "
    "hull ship vessel yaw air orbital sigma dispersion",
    # These add nothing, but do not make a name less familiar.
    "": "total tot spectral of the at in from to true north storm surface de del la au du do "
    "m cm mm ft metres meters feet deg degs degree degrees degt degn rad radians tn n coming "
    "going towards come travel propagation which clockwise cw nautical meteorological "
    "oceanographic proced",
}

TIME_PARTS = {
    "year": "year yyyy yy yr aa aaaa ano anio annee jahr jaar ar y",
    "month": "month mon mo mm mnth mes mois monat maand mnd m",
    "day": "day dd dy da dia jour tag dag d",
    "day of year": "doy dayofyear yearday yday jday julianday",
    "hour": "hour hh hr hrs hours hora ora heure stunde uur h",
    "minute": "minute minutes min mn mi minuto",
    "second": "second seconds sec ss",
}
TIME_WORDS = (
    "time date datetime timestamp times dates t fecha datum dato tid tijd zeit uhrzeit hora heure "
    "temps utc gmt epoch datenum yyyymmdd yyyymmddhh yyyymmddhhmm yyyymmddhhmmss hhmm "
    "yymmddhh yymmddhhmm"
)
LATITUDES = "latitude lat lats navlat latitud"
LONGITUDES = "longitude lon long lons lng navlon longitud"
STATIONS = (
    "station stationid stationname stn site siteid sitename buoy buoyid location locationid "
    "point pointid platformid platformcode stnid stationno stationnumber stationcode buoyname "
    "locatie meetpuntidentificatie"
)
# A table with a row for each variable and time: the columns of their names, numbers and units.
LONG_FORM = (
    "variable parameter grootheidcode",
    "value meting numeriekewaarde",
    "unit units eenheid eenheidcode",
)

UNIT_SPELLINGS = {
    "m": "m meter meters metre metres metros mtr",
    "cm": "cm centimeter centimeters centimetre centimetres",
    "mm": "mm millimeter millimeters millimetre millimetres",
    "ft": "ft feet foot ' ′",
    "fathoms": "fathom fathoms fath fm fms",
    "m/s": "m/s ms-1 ms**-1 ms^-1 m.s-1 m/sec mps",
    "kn": "kn kt kts knot knots",
}

# Hours ahead of UTC. Names with several meanings, such as EST and IST, are left out.
TIME_ZONES = {
    -10: "hst",
    -8: "pst",
    -7: "pdt",
    -3: "brt",
    0: "utc gmt ut wet",
    1: "cet met mez",
    2: "cest mest mesz eet sast",
    8: "awst hkt sgt",
    9: "jst kst",
    9.5: "acst",
    10: "aest",
    11: "aedt",
    12: "nzst",
    13: "nzdt",
}

MISSING_WORDS = "nan na n/a n.a. #n/a <na> nat null none mm missing nd n/d nil -nan"
SUMMARY_WORDS = "total totals sum mean average avg median max maximum min minimum count std"
COMPASS_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrt mrz",
    "apr abr avr",
    "may mai mei mag maj",
    "jun giu juin",
    "jul lug juil",
    "aug ago aou",
    "sep set",
    "oct okt out ott",
    "nov",
    "dec dic dez des",
)
