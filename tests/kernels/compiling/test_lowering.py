"""The statements that have LLVM code of our own mean what they mean in Python."""

from itertools import product
from typing import NamedTuple

import numba
import numpy as np
from numba.core.runtime import _nrt_python, rtsys

from cgroup_kernels.compiling import builder, owned, step
from cgroup_kernels.compiling.pipeline import KernelCompiler
from tests.oracles import needs_jit

pytestmark = needs_jit


def compiled(function):
    return numba.njit(function, error_model="numpy", pipeline_class=KernelCompiler)


def test_ranges():
    def walk(start, stop, stride):
        digest, at = 0, -99
        for at in range(start, stop, stride):
            digest = 3 * digest + at + 10
        for other in range(start, stop):
            for inner in range(other):
                digest += inner + 1
        return digest, at

    kernel = compiled(walk)
    for case in product(range(-4, 6), range(-4, 6), (-3, -2, -1, 1, 2, 7)):
        assert kernel(*case) == walk(*case)


def test_min_max_and_int():
    def extremes(whole, real, other):
        return min(real, other), max(real, other), min(whole, real, 2), max(whole, -1), int(whole / 2), int(whole > 0)

    kernel, reals = compiled(extremes), (-np.inf, -1.5, 0.0, 2.5, np.nan)
    for case in product((-3, 0, 2**40 + 1), reals, reals):
        np.testing.assert_equal(kernel(*case), extremes(*case))


def test_rows_and_slices():
    def views(block, row, start, stop):
        return block[row], block[row][start:stop], block[start:], block[row, row][:stop], block[start:stop].size

    kernel, block = compiled(views), np.arange(60, dtype=np.int16).reshape(3, 4, 5)
    for case in product(range(3), range(-6, 7), range(-6, 7)):
        for ours, theirs in zip(kernel(block, *case), views(block, *case), strict=True):
            assert np.array_equal(ours, theirs)


class Inner(NamedTuple):
    values: np.ndarray
    is_set: bool


class Outer(NamedTuple):
    size: int
    inner: Inner
    rows: np.ndarray


@builder
def new_outer(size):
    return Outer(size, Inner(np.zeros(size), True), np.zeros((2, size))[1:])


@builder
def kept(outer):
    return owned(outer.inner)


@step
def size_gap(a, b):
    return a.size - len(b.inner.values)


def test_workspaces_are_freed_and_never_mixed_up():
    def juggle(rounds):
        a, b, digest = new_outer(1), new_outer(2), 0
        for size in range(3, rounds):
            a, b = new_outer(size) if size % 2 else b, a
            digest = 10 * digest + size_gap(a, b) + len(a.rows[0]) + len(b.inner.values)
        return digest, kept(b)

    kernel, was_counting = compiled(juggle), _nrt_python.memsys_stats_enabled()
    kernel(0)
    _nrt_python.memsys_enable_stats()
    try:
        before = rtsys.get_allocation_stats()
        digest, inner = kernel(9)
        after = rtsys.get_allocation_stats()
    finally:
        if not was_counting:
            _nrt_python.memsys_disable_stats()
    assert (digest, len(inner.values)) == (juggle(9)[0], len(juggle(9)[1].values))
    assert (after.alloc - before.alloc, after.free - before.free) == (10, 9)
