"""`design_line`, against solving every line."""

import itertools
import pickle
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from math import inf

import numpy as np
import pandas as pd
import pytest

import cgroup_fast as cg
from cgroup_fast._planning.design import front_search
from tests.oracles import needs_jit, seeds

TWO_MODELS = {"times": [[1, inf], [3, 4]], "counts": [[12, 1], [5, 2]], "quantities": [10, 1], "prices": [50, 20]}


def total_time(line, times, counts, quantities, setup, floor=0, slots=None, **limits):
    rows = np.repeat(np.arange(len(line)), line)
    limits["slots"] = None if slots is None else slots[rows]
    try:
        plans = [cg.solve(cg.Problem(times[rows], board, setup[rows], **limits)) for board in counts]
    except cg.InfeasibleError:
        return inf
    return quantities @ [max(plan.cycle_time, floor) for plan in plans]


def true_front(data, prices, most_machines, owned=0, budget=inf, most_time=inf, **options):
    every = []
    for line in map(np.array, itertools.product(range(most_machines + 1), repeat=len(prices))):
        if 0 < line.sum() <= most_machines and (line >= owned).all() and (price := prices @ (line - owned)) <= budget:
            every.append((price, round(total_time(line, *data, **options), 6)))
    meet = {(price, time) for price, time in every if time <= most_time and time < inf}
    return sorted(a for a in meet if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in meet))


def draw(seed):
    """Few prices, so that they tie; setups that can outlast a board; and by turns whole, decimal and gridless times."""
    rng = np.random.default_rng(seed)
    times = rng.integers(seed % 7 > 0, 12, (3, 4)) * [1, 0.1, rng.uniform(1, 2, (3, 4))][seed % 3]
    times = np.where(rng.random((3, 4)) < [[0.3], [0.3], [0]], inf, times)
    times[:, 0] = np.minimum(times[:, 0], 20)
    counts = rng.integers([1, 0, 0, 0], rng.choice([4, 25]), (3, 4))
    data = times, counts, rng.integers(1, 9, 3), rng.integers(0, 15, 3)
    purchase = {"owned": rng.integers(0, 2, 3), "budget": rng.integers(3, 12), "most_time": rng.integers(100, 900)}
    rules = {
        "floor": rng.integers(5, 40),
        "slots": rng.integers(1, 5, 3),
        "widths": rng.integers(1, 3, 4),
        "max_feeders": 1,
        "min_lot": 3,
    }
    purchase, rules = ({key: value for key, value in each.items() if rng.random() < 0.25} for each in (purchase, rules))
    return data, {"prices": rng.integers(0, 5, 3), "most_machines": 4} | purchase, rules


@pytest.mark.parametrize("seed", seeds(90))
def test_the_front_is_that_of_solving_every_line(seed, monkeypatch):
    monkeypatch.setattr(front_search, "BOUNDS_AT_ONCE", [20, 1000][seed % 2])
    data, purchase, rules = draw(seed)
    if not (expected := true_front(data, **purchase, **rules)):
        with pytest.raises(cg.InfeasibleError, match="no line of at most 4 machines"):
            cg.design_line(*data, **purchase, **rules)
        return
    front = cg.design_line(*data, **purchase, **rules, workers=1)
    assert [(design.price, round(design.total_time, 6)) for design in front] == expected
    for design in front:
        assert design.price == purchase["prices"] @ (design.machines - purchase.get("owned", 0))
        assert design.total_time == pytest.approx(total_time(design.machines, *data, **rules))
        assert (design.status, design.lower_bound) == ("optimal", design.total_time)


@needs_jit
@pytest.mark.parametrize("seed", range(4))
def test_long_lines_of_alike_machines_get_their_optima(seed):
    rng = np.random.default_rng(seed)
    times = np.round(np.array([[8, 10, 19, inf, inf], [30, 31, 42, 90, 130]]) * rng.uniform(0.8, 1.3, (2, 5))) / 100
    data = times, rng.poisson([300, 60, 20, 6, 5], (4, 5)), np.arange(1, 5), np.array([3.1, 4.25])
    front = cg.design_line(*data, prices=[3, 2], most_machines=6)
    assert front[-1].machines.sum() == 6
    assert [design.total_time for design in front] == pytest.approx(
        [total_time(design.machines, *data) for design in front], rel=1e-12
    )


def test_workers_and_executors_give_the_same_front_and_progress_ends_at_the_total():
    reports = []
    alone = cg.design_line(**TWO_MODELS, workers=1, progress=lambda *report: reports.append(report))
    with ThreadPoolExecutor(2) as executor:
        for options in {"workers": 3}, {"executor": executor}:
            assert list(map(repr, cg.design_line(**TWO_MODELS, **options))) == list(map(repr, alone))
    assert reports == sorted(set(reports))
    assert reports[-1] == (44, 44)


def test_a_stopped_search_says_up_to_what_price_it_is_right():
    stop, whole = threading.Event(), cg.design_line(**TWO_MODELS)

    def stop_after_some(done, total):
        if done >= 5:
            stop.set()

    with pytest.warns(UserWarning, match="the search was stopped|not solved to a proof") as caught:
        partial = cg.design_line(**TWO_MODELS, stop=stop, progress=stop_after_some, workers=1)
    assert 0 < len(partial) < len(whole)
    price = float(re.search(r"of 44 lines, so from a price of (\d+) up", str(caught.pop(UserWarning).message))[1])
    assert [repr(each) for each in partial if each.price < price] == [
        repr(each) for each in whole if each.price < price
    ]
    with pytest.raises(cg.NoPlanError, match="ran out of time"):
        cg.design_line(**TWO_MODELS, time_limit=0)


def test_an_unproved_line_is_marked(monkeypatch):
    solve = front_search.Workload.solve
    monkeypatch.setattr(front_search.Workload, "solve", lambda *arguments: (solve(*arguments)[0] * 1.01, 0.0))
    with pytest.warns(UserWarning, match="not solved to a proof"):
        front = cg.design_line(**TWO_MODELS)
    assert all(design.status == "feasible" and design.lower_bound < design.total_time for design in front)


def test_frames_are_matched_by_label():
    times = pd.DataFrame(TWO_MODELS["times"], ["shooter", "placer"], ["chip", "qfp"])
    counts = pd.DataFrame({"qfp": [1, 2], "chip": [12, 5]}, ["a", "b"])
    front = cg.design_line(times, counts, pd.Series({"b": 1, "a": 10}), prices=pd.Series({"placer": 20, "shooter": 50}))
    assert list(map(repr, front)) == list(map(repr, cg.design_line(**TWO_MODELS)))
    assert str(front[0]) == "1 x placer: price 20, total time 423 (optimal)"


def test_limits_are_met_exactly_and_a_model_may_be_owned_but_not_for_sale():
    options = {"prices": [0.1, inf], "owned": [0, 1], "budget": 0.3}
    assert cg.design_line([[1], [1]], [[12]], [1], **options)[-1].machines.tolist() == [3, 1]
    assert cg.design_line([[1], [1]], [[12]], [1], **options, most_time=4)[0].machines.tolist() == [2, 1]


def test_a_line_that_takes_no_time_meets_a_most_time_of_zero():
    assert [design.price for design in cg.design_line([[1], [0]], [[5]], [1], prices=[1, 2], most_time=0)] == [2]


def test_a_model_that_places_nothing_is_left_out_with_a_warning():
    with pytest.warns(UserWarning, match="can place nothing on these boards: 'M1'"):
        front = cg.design_line([[inf, 1], [3, 4]], [[5, 0], [0, 9]], [1, 0], prices=1)
    assert not any(design.machines[0] for design in front)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"prices": [1, -1]}, r"prices\[1\] is -1"),
        ({"prices": [1, np.nan]}, r"prices\[1\] is nan"),
        ({"prices": [1, 2, 3]}, "one for each model"),
        ({"quantities": [0, 0]}, "nothing to build"),
        ({"quantities": [1, inf]}, r"quantities\[1\]"),
        ({"counts": [12, 1]}, "boards by components"),
        ({"counts": [[1, 1], [1, 0.5]]}, r"counts\[1, 1\]"),
        ({"times": [[1, inf], [3, inf]]}, "no machine can place component 'C2'"),
        ({"times": [[1, -1], [3, 4]]}, "cannot be negative"),
        ({"owned": [5, 4]}, "9 machines are owned"),
        ({"floor": inf}, "floor must be"),
        ({"times": np.ones((40, 2)), "prices": 1, "most_machines": 30}, "too many to search"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(cg.InputError, match=message):
        cg.design_line(**TWO_MODELS | change)


def test_the_list_says_whether_it_was_cut_short():
    stop, whole = threading.Event(), cg.design_line(**TWO_MODELS)
    assert (whole.status, whole.searched_below, whole.warnings) == ("optimal", inf, ())
    with pytest.warns(UserWarning, match="stopped|not solved to a proof"):
        found = cg.design_line(**TWO_MODELS, stop=stop, progress=lambda done, _: done > 5 and stop.set(), workers=1)
    for partial in found, pickle.loads(pickle.dumps(found)):
        assert (partial.status, partial.to_dict()["status"], "cut short" in str(partial)) == (
            "stopped",
            "stopped",
            True,
        )
        below = [[repr(each) for each in front if each.price < partial.searched_below] for front in (partial, whole)]
        assert below[0] == below[1] != list(map(repr, whole))
