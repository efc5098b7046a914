"""Where a record came from: its site, its steps and their sources."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import nsev
from nsev.core.positions import distances, parse_position
from nsev.core.provenance import input_paths
from nsev.core.records import Reading, Site, Source, Step


@pytest.mark.parametrize(
    ("text", "position"),
    [
        ("54 N 4 E", (54, 4)),
        ("54.5N4.25W", (54.5, -4.25)),
        ("4°15'E, 54°30'N", (54.5, 4.25)),
        ("-33.9, 151.8", (-33.9, 151.8)),
        ("-0:30:36 151:48:00", (-0.51, 151.8)),
        ("S 33 54.0 / E 151 48.0", (-33.9, 151.8)),
        ("33° 54′ 00″ South, 151° 48′ 00″ East", (-33.9, 151.8)),
        ("54,5 N; 4,25 E", (54.5, 4.25)),
        ("lon: 4, lat: 54", (54, 4)),
        ("54 30 4 15", None),
        ("54 61 N 4 E", None),
        ("54 N 4 N", None),
        ("6012345 N 512345 E", None),
        ("Block 15/9", None),
    ],
)
def test_a_position_is_parsed_if_it_has_one_reading(text, position):
    assert parse_position(text) == position


def test_a_degree_of_a_great_circle_is_sixty_nautical_miles():
    np.testing.assert_allclose(distances(0, 179.5, (0, -179.5)), 60 * 1.852, rtol=1e-3)


def test_a_second_source_is_saved_and_its_files_are_spared():
    buoy = Source(site=Site((54.0, 4.0), 30.0), reading=Reading(resolved_paths=("/buoy.csv",)))
    step = Step("calibrate", {"calibrate": ["buoy.csv"]}, {"factor": 1.1}, (buoy,))
    source = Source(reading=Reading(resolved_paths=("/model.csv",))).after(step)
    assert Source.from_json(json.loads(json.dumps(asdict(source)))) == source
    assert input_paths(source) == [Path("/model.csv"), Path("/buoy.csv")]


def test_the_reading_of_format_1_is_kept():
    source = nsev.load(Path(__file__).parents[1] / "analysis/formats/1-series.nsev").storms.source
    assert (source.reading.rows, source.reading.maximum) == (14600, 9.8)
    assert (source.reading.paths, source.steps) == ((), (Step("read"),))  # from a DataFrame
