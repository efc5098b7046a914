"""nsev patches numba, and falls back in silence. A numba that breaks a patch must fail here."""

import gc

import numba
from numba.core.compiler import Compiler

from nsev.kernels import caching, compiling
from nsev.kernels.peaks import mark_troughs


def test_kernels_are_cached_in_the_folder_of_these_sources():
    assert isinstance(mark_troughs._cache, caching.cache_class())
    assert mark_troughs._cache.cache_path == str(caching._cache_folder())


def test_numba_calls_the_cache_with_the_collector_held_back(monkeypatch):
    thresholds = []

    def load_overload(self, *_):
        thresholds.append(gc.get_threshold()[0])

    monkeypatch.setattr(caching.cache_class(), "load_overload", load_overload)
    monkeypatch.setattr(caching.cache_class(), "save_overload", lambda *_: None)
    assert compiling.kernel(lambda x: x + 1)(1) == 2
    assert thresholds == [100_000]


def test_a_helper_gets_no_machine_code_until_a_kernel_calls_it():
    pipeline = compiling._helper_options().get("pipeline_class", Compiler)
    assert pipeline is not Compiler, f"Try numba {numba.__version__}, and add it to _KNOWN_NUMBA."
    double = compiling.helper(lambda x: 2 * x)
    assert numba.njit(lambda x: double(x) + 1)(20) == 41
    (compiled,) = double.overloads.values()
    assert compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name) == 0
