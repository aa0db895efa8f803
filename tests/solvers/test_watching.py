"""A solve says which methods did its work and found its plan and bound: in `plan.stats`, and in the log."""

import json
import logging
import pickle
import re

import pytest

import cgroup_fast as cg
from bench import problems
from cgroup_fast._solvers import log
from cgroup_fast._solvers.exact import solving
from cgroup_kernels.shared import ledger
from tests.oracles import BOTTOM, needs_jit, seeds, tiny
from tests.processes import ROOT

GAIN = re.compile(r"s  (plan|bound) +([\d.]+) .* by ([\w -]+)")


def gains(caplog, kind):
    """The value and the method of each better plan, or of each better bound."""
    found = filter(None, map(GAIN.search, caplog.messages))
    return [(float(match[2]), match[3]) for match in found if match[1] == kind]


def test_the_published_example_is_settled_by_a_plunge():
    stats = cg.solve(cg.Problem(*BOTTOM)).stats
    assert (stats.found_by, stats.bound_by, set(stats.methods)) == (
        "plunge",
        "plunge",
        {"presolve", "LP relaxation", "plunge"},
    )
    assert stats.work == sum(stats.methods.values()) > 0 < stats.seconds
    assert re.search(r"work +[\d.]+%  plunge", str(stats))


def test_stats_survive_json_and_pickle_and_only_solve_has_them():
    plan = cg.solve(cg.Problem(*BOTTOM))
    record = json.loads(json.dumps(plan.to_dict()))["stats"]
    assert list(record) == ["seconds", "work", "methods", "found_by", "bound_by"]
    assert pickle.loads(pickle.dumps(plan)).stats.to_dict() == record
    assert cg.solve_rounded(plan.problem).stats is cg.solve_rounded(plan.problem).to_dict()["stats"] is None


@needs_jit
@pytest.mark.parametrize(
    ("name", "limits"),
    [("classes 4x10", {}), ("jobs 10x100", {}), ("identical 24x72", {}), ("board 8x300", {}), ("reals 16x200", {}),
     ("board 5x40", {"slots": 9}), ("twins 6x60", {"max_feeders": 1})],
)  # fmt: skip
def test_the_log_ends_at_the_plan_and_the_bound_with_their_finders(name, limits, caplog):
    problem, reports = cg.Problem(*problems.named(name), **limits), []
    unwatched = cg.solve(problem, time_limit=None, work_limit=3e7)
    assert not caplog.records
    with caplog.at_level(logging.DEBUG, "cgroup_fast"):
        plan = cg.solve(problem, time_limit=None, work_limit=3e7, progress=reports.append)
    plans, bounds = gains(caplog, "plan"), gains(caplog, "bound")
    assert plans[-1] == (pytest.approx(plan.cycle_time, abs=0.01), plan.stats.found_by)
    assert bounds[-1] == (pytest.approx(plan.lower_bound, abs=0.01), plan.stats.bound_by)
    assert plans == sorted(plans, key=lambda gain: -gain[0])
    assert bounds == sorted(bounds, key=lambda gain: gain[0])
    assert {method for _, method in plans + bounds} <= set(plan.stats.methods)
    assert (plan.stats.methods, plan.stats.work) == (unwatched.stats.methods, reports[-1].work)


@pytest.mark.parametrize("quick_cells", [2000, 0])
def test_with_several_blocks_each_line_names_its_own(quick_cells, caplog, monkeypatch):
    monkeypatch.setattr(solving, "QUICK_CELLS", quick_cells)
    with caplog.at_level(logging.DEBUG, "cgroup_fast"):
        cg.solve(cg.io.read_table(ROOT / "examples" / "both-sides.csv"))
    blocks = {line.partition("in the block of ")[2] for line in caplog.messages if GAIN.search(line)}
    assert blocks == {"'M1'", "'M4'"}


def test_info_is_one_line_for_a_solve(caplog):
    with caplog.at_level(logging.INFO, "cgroup_fast"):
        cg.solve(cg.Problem(*BOTTOM))
    [line] = caplog.messages
    assert re.fullmatch(r"optimal in .* s: cycle time 971 by plunge, lower bound 971 by plunge", line)


def test_a_slice_with_too_many_events_still_logs_its_last(caplog, monkeypatch):
    monkeypatch.setattr(log, "MOST_EVENTS", 2)
    with caplog.at_level(logging.DEBUG, "cgroup_fast"):
        cg.solve(cg.Problem(*BOTTOM))
    assert gains(caplog, "plan") == [(971, "plunge")]


@needs_jit
def test_a_family_logs_its_own_plans_and_not_each_board_s(caplog):
    arrays, limits, _ = problems.family(0, 3, 4)
    with caplog.at_level(logging.DEBUG, "cgroup_fast"):
        result = cg.solve_family(*arrays, **limits, time_limit=None, work_limit=2e7)
    assert gains(caplog, "plan")[-1] == (pytest.approx(result.total_time), "feeder annealing")
    assert gains(caplog, "bound")[-1][0] == pytest.approx(result.lower_bound)
    assert not any("solving" in line for line in caplog.messages)


def test_the_work_is_the_same_in_one_call_and_in_slices(monkeypatch):
    """So both ways run the same methods, and a problem that outlasts the one call repeats none of them."""
    cases = [cg.Problem(*tiny(seed)) for seed in seeds(200)]
    cases += [cg.Problem(*problems.named("unit 10x90", seed)) for seed in range(len(cases) // 50)]
    at_once = [cg.solve(case, time_limit=None).stats.methods for case in cases]
    monkeypatch.setattr(solving, "QUICK_CELLS", 0)
    assert [cg.solve(case, time_limit=None).stats.methods for case in cases] == at_once


@needs_jit
@pytest.mark.parametrize("limits", [{}, {"max_feeders": 2}])
def test_a_batch_goes_on_with_a_hard_row_as_solve_does(limits):
    stack = problems.stack(problems.FAMILIES["jobs"], 3, 10, 100)
    options = {"time_limit": None, "work_limit": 10**7}
    batch = cg.solve_batch(*stack, workers=1, **options, **limits)
    plans = [cg.solve(cg.Problem(*row, **limits), **options) for row in zip(*stack, strict=True)]
    assert max(plan.stats.work for plan in plans) > 3e6
    assert batch.assignments.tolist() == [plan.assignment.tolist() for plan in plans]


def test_a_method_that_is_switched_off_does_not_run(monkeypatch):
    monkeypatch.setattr(log, "switched_off", 1 << ledger.PLUNGE)
    plan = cg.solve(cg.Problem(*BOTTOM))
    assert (plan.status, plan.cycle_time, "plunge" in plan.stats.methods) == ("optimal", 971, False)


def test_the_manual_says_what_each_method_is_for():
    manual = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    assert [name for name in ledger.NAMES if f"| `{name}` |" not in manual] == []
