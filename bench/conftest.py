import pytest

import cgroup_fast as cg


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run only the cases marked quick, once each")


def pytest_configure(config):
    config.addinivalue_line("markers", "quick: a case small enough for the quickest form")


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        items[:] = [item for item in items if item.get_closest_marker("quick")]


def pytest_benchmark_group_stats():
    """No table for each case: bench.report prints one for all."""
    return []


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    cg.warmup()


@pytest.fixture
def race(benchmark, request):
    """Time one solver on one case, and return its answer to be checked.

    A call does `items` of `unit`. One that `is_slow` runs once; any other is warmed up and repeated.
    """

    def race(task, case, solver, run, *, items=1, unit=None, is_slow=False):
        benchmark.extra_info.update(task=task, case=case, solver=solver, items=items, unit=unit)
        return benchmark.pedantic(run) if is_slow or request.config.getoption("quick") else benchmark(run)

    return race
