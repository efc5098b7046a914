"""How kernels and their helpers are compiled."""

import copy
import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba

from nsev.kernels.caching import cache_class

Function = TypeVar("Function", bound=Callable[..., Any])

# Full fastmath would assume that NaN and infinity never occur, and the solver relies on both.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "no_cfunc_wrapper": True,
}
# The versions of numba whose internals `_unoptimised_pipeline` is known to suit.
_KNOWN_NUMBA = (0, 61), (0, 68)


def helper(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return cast(Function, numba.njit(**_helper_options())(function))


def inlined(function: Function) -> Function:
    """A helper so small that a call would cost more than its work."""
    return cast(Function, numba.njit(forceinline=True, **_helper_options())(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk wherever that is possible.

    Call it with one set of types only: writable C-ordered arrays of float64 or int64.
    """
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    # The cache's classes are private to numba. If they change, each process compiles for itself.
    with suppress(Exception):
        dispatcher._cache = cache_class()(function)
        dispatcher.compile = _with_rare_collections()(dispatcher.compile)
    return cast(Function, dispatcher)


@contextmanager
def _with_rare_collections() -> Iterator[None]:
    """Compiling makes millions of small objects, which the collector would keep scanning."""
    with numba.core.compiler_lock.global_compiler_lock:
        usual = gc.get_threshold()
        gc.set_threshold(100_000, *usual[1:])
        try:
            yield
        finally:
            gc.set_threshold(*usual)


@cache
def _helper_options() -> dict[str, Any]:
    options = {**_OPTIONS, "no_cpython_wrapper": True}
    if _KNOWN_NUMBA[0] <= numba.version_info.short <= _KNOWN_NUMBA[1]:
        with suppress(Exception):
            options["pipeline_class"] = _unoptimised_pipeline()
    return options


def _unoptimised_pipeline() -> type:
    """Leaves a helper as plain LLVM code, for the kernel that calls it to optimise.

    numba would optimise it and make machine code of it, and then do so again in every caller.
    """
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    for needed in ("_optimize_functions", "_optimize_final_module", "_finalize_final_module"):
        getattr(JITCodeLibrary, needed)

    class Library(JITCodeLibrary):
        def _optimize_functions(self, ll_module: Any) -> None:
            ll_module.data_layout = self._codegen._data_layout

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

        @property
        def codegen(self) -> Any:
            # With no machine code, there is no place for the address of its Python objects.
            codegen: Any = copy.copy(self._codegen)
            codegen.set_env = lambda *_: None
            return codegen

    class Pipeline(Compiler):
        def compile_extra(self, func: Any) -> Any:
            self.state.library = Library(self.state.targetctx.codegen(), func.__qualname__)
            return super().compile_extra(func)

    return Pipeline
