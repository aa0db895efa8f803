"""Tidy the best plan: take off the feeders that no board needs to keep its cycle time, and join groups that fit."""

import numpy as np

from cgroup_kernels.heuristics.feeders import merge_lot
from cgroup_kernels.shared.arrays import Flags, Ints
from cgroup_kernels.shared.limits import Limits

from .inputs import Family, running_order
from .plans import GroupPlan, feeders_used, plan_group

MOST_BOARDS = 1000  # that are balanced again in all, since this runs after the search has stopped: about 30 ms


def _without(family: Family, b: int, lots: Ints, feeders: Flags, i: int, j: int) -> Ints | None:
    """Board b's lots with none on feeder (i, j), on the other `feeders` and no slower. None if that is not simple."""
    own, column = family.uses[b], int(family.uses[b, :j].sum())
    if lots[i, column] == 0:
        return lots
    lots = np.array(lots, order="C")
    times = np.ascontiguousarray(np.where(feeders[:, own], family.times[:, own], np.inf))
    loads = family.setup + (np.where(lots > 0, times, 0) * lots).sum(axis=1)
    least_lots = np.minimum(family.limits.least_lots[own], family.counts[b, own])
    limits = Limits(family.limits.slots, 0 * least_lots, family.limits.most_feeders[own], least_lots)  # No new feeder.
    for taker in np.flatnonzero(feeders[:, j]).tolist():
        if taker != i and merge_lot(times, limits, lots, loads.max() - loads, column, i, taker):
            return lots
    return None


def merge_feeders(family: Family, plan: GroupPlan) -> GroupPlan:
    """Try each feeder of a type that has several. The group gets its share of `MOST_BOARDS`."""
    lots, feeders, has_merged = dict(plan.lots), feeders_used(family, plan.lots), True
    boards, tries = np.array(plan.boards), MOST_BOARDS * len(plan.boards) // len(family.names)
    while has_merged:
        has_merged = False
        for i, j in np.argwhere(feeders & ~family.loaded & (feeders.sum(axis=0) > 1)).tolist():
            changed = {}
            for b in boards[family.uses[boards, j]].tolist():
                tries -= 1
                if tries < 0 or (found := _without(family, b, lots[b], feeders, i, j)) is None:
                    break
                changed[b] = found
            else:
                lots, feeders[i, j], has_merged = lots | changed, False, True
    return plan_group(family, plan.feeders, lots)


def _without_idle_feeders(family: Family, plans: list[GroupPlan]) -> list[GroupPlan]:
    """A feeder that places nothing in a group stays only on its way from an earlier group, or the start, to a later."""
    used = [feeders_used(family, plan.lots) for plan in plans]
    held, later, last = used.copy(), family.loaded, family.mounted
    if family.feeder_time:
        for k in reversed(range(len(plans))):
            held[k] = later = used[k] | (plans[k].feeders & later)
        for k in range(len(plans)):
            held[k] = last = used[k] | (held[k] & last)
    return [plan._replace(feeders=feeders) for plan, feeders in zip(plans, held, strict=True)]


def _with_neighbours_joined(family: Family, plans: list[GroupPlan]) -> list[GroupPlan]:
    """Where the line can hold the feeders of two groups at once, one stop loads no more than their two did."""
    joined, (slots, widths, most_feeders, _) = plans[:1], family.limits
    for plan in plans[1:]:
        last, feeders = joined[-1], joined[-1].feeders | plan.feeders
        if (feeders @ widths <= slots).all() and (feeders.sum(axis=0) <= most_feeders).all():
            boards = tuple(sorted(last.boards + plan.boards))
            joined[-1] = GroupPlan(boards, feeders, {**last.lots, **plan.lots}, last.total + plan.total)
        else:
            joined.append(plan)
    return joined


def tidied(family: Family, plans: list[GroupPlan]) -> list[GroupPlan]:
    """Plans that take no longer. If the order costs nothing, it is that of the first boards where `before` allows."""
    plans = _without_idle_feeders(family, [merge_feeders(family, plan) for plan in plans])
    plans = _with_neighbours_joined(family, plans)
    if family.feeder_time:
        return plans
    plans.sort(key=lambda plan: plan.boards)
    return [plans[g] for g in running_order([plan.boards for plan in plans], family.before) or []]
