"""A board on a line: pins that bind nothing, and panels that are too large."""

import math
from dataclasses import replace

import pytest

from cgroup_fast import InputError, solve_rounded
from cgroup_fast.io import builtin_line, solve_board

BOARD = (
    "Ref,Value,Package,Side\nR1-R199,1k,0603,top\nY1,25MHz,SOIC-8,bottom\nR200,47k,0603,top\nFID1,mark,Fiducial,top\n"
)


def test_pins_that_match_no_placed_part_get_one_warning(read):
    board, line = read(BOARD), builtin_line("IP-II,HP")
    matching = dict.fromkeys(["1K 0603", "47k"], ("HP",))
    assert solve_board(board, replace(line, pins=matching), solve_rounded).warnings == board.warnings
    plan = solve_board(board, replace(line, pins=matching | dict.fromkeys(["25 MHz", "mark"], ("HP",))), solve_rounded)
    assert plan.to_dict()["warnings"] == [
        *board.warnings,
        "the line IP-II,HP has pins that match no placed part: '25 MHz' (did you mean '25MHz'?), 'mark'",
    ]


def test_placements_times_boards_have_a_limit(read):
    board, line = read(BOARD), builtin_line("HP")
    problems = replace(line, boards_per_panel=4975).problems(board)
    assert sum(problem.counts.sum() for problem in problems.values()) == 999_975
    with pytest.raises(InputError, match=r"4,976 boards of 201 placements .* 1,000,000 .* at most 4,975"):
        replace(line, boards_per_panel=4976).problems(board)


def timed(line, part_seconds):
    return replace(line, machines=tuple(replace(each, part_seconds=part_seconds) for each in line.machines))


def test_part_times_that_match_no_placed_part_get_one_warning(read):
    board, line = read(BOARD), timed(builtin_line("IP-II,HP"), {"47k": 1.0, "1k 0402": 1.0})
    assert solve_board(board, line, solve_rounded).warnings == (
        *board.warnings,
        "the line IP-II,HP has part_seconds that match no placed part: '1k 0402'",
    )


def test_a_part_number_that_covers_several_parts_names_them_all(read):
    board = read("Ref,Value,Package,MPN,Side\nR1,0R,0603,AB1,top\nR2,0R,0805,AB1,top\n")
    line = replace(timed(builtin_line("IP-II,HP"), {"AB1": 9.0, "AB1 0R 0805": 7.0}), pins={"ab1": ("HP",)})
    assert line.problems(board)["top"].times.tolist() == [[math.inf, math.inf], [9.0, 7.0]]
    assert solve_board(board, line, solve_rounded).warnings == board.warnings


def test_the_solver_gets_the_options_and_each_side_a_share_of_the_time(read):
    given = []

    def solver(problem, **options):
        given.append(options)
        return solve_rounded(problem)

    solve_board(read(BOARD), builtin_line("HP"), solver, time_limit=3, seed=7)
    assert given == [{"time_limit": 1.5, "seed": 7}] * 2
