import numpy as np
import pytest

from nsev.core.sectors import make_sectors, separation, wrap
from nsev.errors import SettingsError


@pytest.mark.parametrize("given", [2, 7, 8, 36, 360, (330, 30, 150), (-30, 0.1, 200, 330)])
def test_sectors_fill_the_circle_once(given):
    sectors = make_sectors(given)
    edges = [sector.low for sector in sectors]
    directions = np.r_[edges, np.random.default_rng(0).uniform(0, 360, 500), 0, 360 - 1e-13]
    assert (sum(sector.contains(directions) for sector in sectors) == 1).all()
    assert all(sector.contains(sector.low) for sector in sectors)
    assert sum(sector.overlap(32) for sector in sectors) == pytest.approx(1)
    assert [s.overlap(32).mean() * 360 for s in sectors] == pytest.approx(
        [s.width for s in sectors]
    )


def test_the_first_sector_is_centred_on_north():
    assert [sector.label for sector in make_sectors(4)] == ["0", "90", "180", "270"]
    assert list(make_sectors(4)[0].contains([314.9, 315, 0, 44.9, 45])) == [0, 1, 1, 1, 0]


@pytest.mark.parametrize("given", [0, 361, (10,), (10, 10), (0, 200, 100), (0, 90, 90, 180)])
def test_bad_sectors_are_refused(given):
    with pytest.raises(SettingsError):
        make_sectors(given)


def test_angles_wrap():
    assert list(wrap([-1e-20, -90, 360, 725])) == [0, 270, 0, 5]
    assert list(separation([350, 10, 0], [10, 350, 180])) == [20, 20, 180]
