"""Write scenarios/references/: `python -m tools.references [NAME...]`."""

import argparse
import time
from pathlib import Path

from tools.references import actuators, bodies, control, flexible, motions, orbits, satellites
from tools.references.dynamics import Row

FOLDER = Path(__file__).resolve().parents[2] / "scenarios" / "references"
CASES = {
    case.__name__: case
    for case in (
        bodies.tumble,
        bodies.precession,
        bodies.spin_up,
        bodies.damping,
        bodies.heavy_top,
        bodies.nasa_brick,
        bodies.torque_table,
        bodies.expression_torque,
        flexible.flat_spin,
        flexible.deployment,
        motions.coning,
        motions.camera_move,
        orbits.libration,
        orbits.detumble,
        control.dual_spin,
        control.wheel_slew,
        control.monte_carlo,
        actuators.first_orbits,
        actuators.limit_cycle,
        actuators.wheel_failure,
        actuators.cmg_slew,
        actuators.own_law,
        satellites.disturbance_budget,
        satellites.sun_pointing,
        satellites.ground_station,
        satellites.cubesat_mission,
        satellites.passive_magnet,
        satellites.debris_spin_down,
    )
}


def csv_text(rows: list[Row]) -> str:
    # Rounding to 20 places turns mpmath's own round-off, such as 1e-27, into a plain zero.
    lines = [",".join(repr(round(float(cell), 20) + 0.0) for cell in row) for row in rows]
    return "\n".join(["t,qw,qx,qy,qz,wx,wy,wz", *lines, ""])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.references", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(CASES)}")
    names = parser.parse_args().names or list(CASES)
    if unknown := [name for name in names if name not in CASES]:
        parser.error(f"no case is called {unknown[0]}; choose from {', '.join(CASES)}")
    for name in names:
        started = time.process_time()
        (FOLDER / f"{name}.csv").write_text(csv_text(CASES[name]()), newline="\n")
        print(f"{name}.csv  {time.process_time() - started:.1f} s", flush=True)


if __name__ == "__main__":
    main()
