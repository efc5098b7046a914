import warnings

import pytest

import nsev
from tests.report.pages import TITLES, series_analysis


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """A whole folder of results. No test may change it."""
    path = tmp_path_factory.mktemp("results")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nsev.NsevWarning)
        nsev.write_results(series_analysis(), path, **TITLES)
    return path
