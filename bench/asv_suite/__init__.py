"""The asv suite: time, memory, start-up and the quality of answers, to be compared between commits."""

import sys
from pathlib import Path

import cgroup_fast

sys.path.append(str(Path(__file__).parents[2]))  # asv imports this folder on its own, and it needs bench.problems.
cgroup_fast.warmup()  # Once, in the process that asv forks for each benchmark.
