"""The first release of attsim."""

from benchmarks import release
from benchmarks.solvers import Ladder, with_attsim
from benchmarks.workloads import Workload


def ladders(workload: Workload) -> list[Ladder]:
    return [] if workload.damper else with_attsim.ladders(workload, release.package(), release.NAME)
