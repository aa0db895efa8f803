"""A lower bound on a group's total time, by Lagrangian relaxation (Geoffrion, 1974).

Three kinds of constraint are relaxed: that a board's cycle time is at least each machine's load, that it is at least
the board's own bound, and that a machine's feeders fit its slots. A board's multipliers for the first two sum to its
quantity, so the cycle times drop out. What is left separates by type: each type chooses the set of feeders that serves
all its boards most cheaply, which is a small facility location problem. At any multipliers, the bound is the cost of
the setups, the board bounds and the types, less the value of all slots. The feeders' own costs, which must not be
negative, are part of each type's.
"""

from typing import NamedTuple

import numpy as np

from ..compiling import kernel, step
from ..shared.arrays import Flags, Floats, Ints
from ..shared.ticks import rounding_error
from .group import GroupArrays

MOST_NODES = 2048  # in one type's subproblem; ten machines can never need more


class GroupLagrangian(NamedTuple):
    """The multipliers, the subproblems' total loads and slots at them, and scratch for one type's subproblem."""

    load_multipliers: Floats  # (boards, m + 1) as shares of each board's quantity; the last is for its bound
    slot_multipliers: Floats  # (m,)
    loads: Floats  # (boards, m + 1) with the board bounds last
    slots_used: Floats  # (m,)
    users: Ints  # (boards,) the boards that have the type
    costs: Floats  # (m, boards) of each user's parts on each machine
    least_ahead: Floats  # (m + 1, boards) each user's least cost on this machine and the later ones
    served: Floats  # (m + 1, boards) at each depth, each user's least cost on the feeders chosen so far
    path_cost: Floats  # (m + 1,) at each depth, the cost of those feeders and their slots
    path: Ints  # (m + 1,) their machines, in rising order
    chosen: Flags  # (m,) the cheapest set so far


@step
def list_costs(group: GroupArrays, lagrangian: GroupLagrangian, j: int) -> int:
    """Fill the scratch for type j, whose loaded feeders are in every set. Returns the number of boards that use it."""
    m, users = len(group.setup), 0
    for b in range(len(group.quantities)):
        if group.demands[j, b] >= 0:
            parts = group.quantities[b] * group.counts[group.demands[j, b]]
            lagrangian.users[users], least, served = b, np.inf, np.inf
            lagrangian.least_ahead[m, users] = np.inf
            for i in range(m - 1, -1, -1):
                time = group.times[j, i]
                cost = parts * lagrangian.load_multipliers[b, i] * time if time < np.inf else np.inf
                least, served = min(least, cost), min(served, cost) if group.loaded[j, i] else served
                lagrangian.costs[i, users], lagrangian.least_ahead[i, users] = cost, least
            lagrangian.served[0, users], users = served, users + 1
    return users


@step
def solve_subproblem(group: GroupArrays, lagrangian: GroupLagrangian, j: int, users: int) -> tuple[float, int]:
    """Find type j's cheapest set of feeders by depth-first branch and bound. Returns its cost and the nodes visited.

    At the node limit it returns a lower bound instead: the cost if every machine had a feeder at no cost.
    """
    m, room, best, fallback = len(group.setup), group.most_feeders[j], 0.0, 0.0
    for user in range(users):
        best, fallback = best + lagrangian.served[0, user], fallback + lagrangian.least_ahead[0, user]
    for i in range(m):
        lagrangian.chosen[i], room = False, room - group.loaded[j, i]
    depth, i, lagrangian.path_cost[0] = 0, 0, 0.0
    for nodes in range(MOST_NODES):
        if i == m or depth == room:
            if depth == 0:
                return best, nodes
            depth, i = depth - 1, lagrangian.path[depth - 1] + 1
            continue
        if group.times[j, i] < np.inf and not group.loaded[j, i]:
            slot_cost = lagrangian.path_cost[depth] + lagrangian.slot_multipliers[i] * group.widths[j]
            slot_cost += group.feeder_costs[j, i]
            cost, node_bound, is_used = slot_cost, slot_cost, False
            for user in range(users):
                served = min(lagrangian.served[depth, user], lagrangian.costs[i, user])
                is_used |= served < lagrangian.served[depth, user]
                lagrangian.served[depth + 1, user] = served
                cost, node_bound = cost + served, node_bound + min(served, lagrangian.least_ahead[i + 1, user])
            if is_used and node_bound < best:
                lagrangian.path[depth], lagrangian.path_cost[depth + 1], depth = i, slot_cost, depth + 1
                if cost < best:
                    best = cost
                    record_best_set(lagrangian, depth)
        i += 1
    return fallback, MOST_NODES


@step
def record_best_set(lagrangian: GroupLagrangian, depth: int) -> None:
    for i in range(len(lagrangian.chosen)):
        lagrangian.chosen[i] = False
    for at in range(depth):
        lagrangian.chosen[lagrangian.path[at]] = True


@step
def add_to_subgradient(group: GroupArrays, lagrangian: GroupLagrangian, j: int, users: int) -> None:
    """Add the chosen feeders to the slots used, and each user's parts to the cheapest of them."""
    for i in range(len(group.setup)):
        lagrangian.slots_used[i] += lagrangian.chosen[i] * group.widths[j]
    for user in range(users):
        b, cheapest, least = lagrangian.users[user], 0, np.inf
        for i in range(len(group.setup)):
            if (lagrangian.chosen[i] or group.loaded[j, i]) and lagrangian.costs[i, user] < least:
                cheapest, least = i, lagrangian.costs[i, user]
        lagrangian.loads[b, cheapest] += group.counts[group.demands[j, b]] * group.times[j, cheapest]


@kernel
def evaluate_lagrangian(group: GroupArrays, lagrangian: GroupLagrangian) -> tuple[float, int]:
    """The Lagrangian bound at the given multipliers, less any rounding error, and the work done.

    It leaves `loads` and `slots_used` in the workspace, from which the caller forms a subgradient.
    """
    (n, m), cost, slot_value, work = group.times.shape, 0.0, 0.0, 0
    for b in range(len(group.board_bounds)):
        for i in range(m + 1):
            lagrangian.loads[b, i] = group.setup[i] if i < m else group.board_bounds[b]
            cost += group.quantities[b] * lagrangian.load_multipliers[b, i] * lagrangian.loads[b, i]
    for i in range(m):
        lagrangian.slots_used[i], slot_value = 0.0, slot_value + lagrangian.slot_multipliers[i] * group.slots[i]
    for j in range(n):
        users = list_costs(group, lagrangian, j)
        least, nodes = solve_subproblem(group, lagrangian, j, users)
        add_to_subgradient(group, lagrangian, j, users)
        cost, work = cost + least, work + len(group.board_bounds) + (nodes + 2 * m) * (users + 4) // 2
    return cost - slot_value - (cost + slot_value) * rounding_error(m, n + lagrangian.loads.size), work
