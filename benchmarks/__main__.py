"""Measure attsim beside other simulators.

Needs the `benchmarks` extra, and a machine with nothing else to do. Exits with status 1 if an
answer is wrong; no speed makes it fail.
"""

import argparse
import sys
import time
from importlib import import_module

from benchmarks.report import Figure, hardware, print_table

# Imported on demand, so that a part needs only the simulators that it uses.
PARTS = {
    "single": ("single.against_all", "work against precision, for one trajectory"),
    "heyoka": ("single.against_heyoka", "users' models too, against heyoka and version 0.1.0"),
    "relay": ("single.with_switches", "a relay's limit cycle, against heyoka with its events"),
    "stiff": ("single.when_stiff", "a stiff case, against SciPy's Radau"),
    "short": ("short_runs.against_release", "1000 short scenarios, against version 0.1.0"),
    "ensemble": ("ensembles.against_batch_mode", "ensembles, against heyoka's batch mode"),
    "workers": ("ensembles.two_workers", "two workers against one"),
    "members": ("processes.many_members", "time and memory from 1e5 to 1e6 members"),
    "process": ("processes.whole_process", "the whole command, against a SciPy script"),
    "waiting": ("waiting.with_all_files", "a run with its figures, against version 0.1.0"),
    "compile": ("waiting.first_run", "the same with an empty cache"),
    "rows": ("processes.many_rows", "memory from 1e6 to 1e7 rows, with 3 GB of temporary files"),
    "law": ("laws.against_basilisk_and_pd", "a law in formulas, against Basilisk and against pd"),
    "ticks": ("ticks.against_plain_c", "a controlled CubeSat's tick, against hand-written C"),
    "cubesat": ("ticks.against_basilisk", "that CubeSat and its campaign, against Basilisk"),
    "estimator": ("estimator.cost_of_a_tick", "that CubeSat with the estimator, against without"),
    "metrics": ("metrics.added_to_a_campaign", "that campaign with five metrics, against none"),
    "fit": ("fitting.against_scipy", "a fit, against SciPy's least_squares over solve_ivp"),
    "fits": ("fitting.over_many_logs", "convergence and deviations over 200 logs of each kind"),
    "arcs": ("arcs.against_their_number", "a fit's time and deviations, from 2 to 128 arcs"),
    "passes": ("passes.over_many_passes", "100 satellite passes from no guess of attitude"),
    "lightsail": ("passes.lightsail_against_scipy", "a fit to real telemetry, against SciPy"),
    "tuning": ("tuning.against_release", "two gains, against SciPy over version 0.2"),
    "conservation": ("conservation.long_runs", "energy and momentum over 1e7 steps"),
    "basilisk": ("agreement.with_basilisk", "agreement on a wheel manoeuvre and an orbit"),
    "disturbances": ("environment.agreement", "agreement with Basilisk on a tumbling box in orbit"),
    "environment": ("environment.against_basilisk", "a day of that box, beside Basilisk"),
    "days": ("environment.long_runs", "its time and memory from 30 to 300 days"),
    "command": ("whole_jobs.command", "attsim run on a day of the CubeSat, against version 0.2"),
    "orbits": ("whole_jobs.own_orbits", "members with orbits of their own, against version 0.2"),
    "plates": ("many.first_run_with_plates", "a first run with 300 and 5000 plates, against 6"),
    "pulses": ("many.pulses_against_release", "2000 timed pulses in orbit, against version 0.1.0"),
    "mesh": ("meshes.first_use", "the table of 50,000 triangles, against a run of version 0.2"),
    "meshed": ("meshes.against_a_box", "the CubeSat as a mesh, against the same as a box"),
    "million": ("meshes.million", "time and memory for a million triangles"),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="parts:\n" + "\n".join(f"  {name:14}{job}" for name, (_, job) in PARTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all of them")
    parser.add_argument("--quick", action="store_true", help="short runs, to see that parts work")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.parts if name not in PARTS]:
        parser.error(f"no part is called {unknown[0]}; choose from {', '.join(PARTS)}")
    return arguments


def run_part(name: str, quick: bool) -> list[Figure]:
    module, function = PARTS[name][0].split(".")
    started = time.perf_counter()
    try:
        figures = list(getattr(import_module(f"benchmarks.{module}"), function)(quick))
    except ModuleNotFoundError as error:
        sys.exit(f"{name} needs {error.name}: pip install -e '.[benchmarks]'")
    print(f"({name} took {time.perf_counter() - started:.0f} s)", file=sys.stderr)
    return figures


def main() -> int:
    arguments = parse_arguments()
    figures: list[Figure] = []
    try:
        for name in arguments.parts or PARTS:
            figures += run_part(name, arguments.quick)
    finally:  # a failure or Ctrl-C in a late part keeps the earlier figures
        title = "Figures from short runs, not to be quoted" if arguments.quick else "Figures"
        header = ("Figure", "Measured", "A right answer is")
        print_table(title, header, [figure.row() for figure in figures])
        print(f"\n{hardware()}")
    return int(any(figure.is_wrong for figure in figures) and not arguments.quick)


if __name__ == "__main__":
    sys.exit(main())
