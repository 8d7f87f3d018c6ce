"""Attaches measures to the machines of a batch, and reads them."""

from __future__ import annotations

import math
import weakref
from collections.abc import Sequence
from ctypes import c_int64, c_void_p
from itertools import chain
from typing import NamedTuple

import numpy as np

from attsim.engine import machine
from attsim.engine.codegen import at_nodes, machine_code
from attsim.engine.codegen.at_nodes import FEW_NODES, MOST_NODES
from attsim.engine.codegen.cache import kernel_address, kernel_function
from attsim.engine.codegen.generated import Generated
from attsim.engine.codegen.program import Program
from attsim.engine.kernel_language import address
from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.memory import aligned_zeros
from attsim.engine.runtime.metering import parts, tally_table
from attsim.engine.symbolic.equations import Equations
from attsim.engine.symbolic.graph import dependencies
from attsim.engine.symbolic.measures import Measure, Sampled, Take

# How large a piece's last terms may be beside its values, and the shortest piece as a share of its
# step. A called-back function is dear, and may work in single precision.
_FINE, _FOR_A_CALLBACK = (1e-8, 1e-11), (1e-6, 1e-7)
_LEAST_FIT_DEGREE, _DENSE_OUTPUT_DEGREE = 3, 7
# A mean is a difference of two areas, which loses digits on a piece far longer than its window.
_WINDOWS_IN_A_PIECE = 100
_NEGLIGIBLE_TIME = 1e-7  # of the run: an output may lack a value at an instant, as sin(t) / t does

_KINDS = {
    "integral": (parts.INTEGRAL, 0.0),
    "time_true": (parts.INTEGRAL, 0.0),
    "max": (parts.LARGEST, -math.inf),
    "min": (parts.LARGEST, -math.inf),
    "first_time": (parts.FIRST_TIME, math.inf),
}


class Readings(NamedTuple):
    """values: (members, measures). NaN where there is none: nothing was ever true, or the output
        had no finite value for a while.
    doubts: (members, measures). About how much more than the tolerance each may be off, since its
        output is mostly round-off, or is too rough to follow.
    reached: (members,). The time up to which they were taken.
    time_given_up: (members,). For how long some output was too rough to follow.
    """

    values: np.ndarray
    doubts: np.ndarray
    reached: np.ndarray
    time_given_up: np.ndarray


_Planned = tuple[Sampled, Program, Generated]


def _planned(equations: Equations, measures: Sequence[Measure]) -> _Planned:
    with machine_code.lock:  # threads may share the equations, whose graph grows here
        sampled = Sampled(equations, measures)
        program = Program(equations, {at_nodes.NAME: sampled.nodes})
    return sampled, program, Generated(program)


class Meter:
    """Measures the steps that a batch takes from now on. It changes no step and no row.

    Attach it after `Batch.follow_peak_rate`, and keep it for as long as the batch runs.

    like: a meter of the same measures on the same blueprint, whose program is used again.
    """

    def __init__(
        self, batch: Batch, measures: Sequence[Measure], like: Meter | None = None
    ) -> None:
        self._batch, self._takes = batch, [measure.take for measure in measures]
        self._start = batch.table.each("clock.t").copy()
        self._tallied = {at: one for at, one in enumerate(measures) if _needs_tally(one)}
        equations = batch.blueprint.equations
        self._planned: _Planned = like._planned if like else _planned(equations, measures)
        (sampled, program, self._generated), self._kept = self._planned, list[np.ndarray]()
        gauged = [at for at in range(len(measures)) if at not in self._tallied]
        gauges = gauges_for(
            [self._takes[at] for at in gauged], [sampled.places[at] for at in gauged]
        )
        self._gauges = np.tile(gauges, (batch.count, 1))
        self._meters = meters = np.zeros(batch.count, parts.Meter.dtype)
        self._set_functions(sampled, program)
        self._set_scratch(len(sampled.nodes) + parts.VECTOR_ROWS)
        meters["gauges"], meters["gauge_count"] = self._each_row(self._gauges), len(gauged)
        self._set_tallies(sampled)
        meters["rules"] = address(parts.rules())
        meters["tolerance"], meters["finest"] = _FINE if equations.has_series else _FOR_A_CALLBACK
        meters["piece_length"] = meters["short_step"] = math.inf
        shortest_window = np.where(self._windows > 0, self._windows, math.inf).min(axis=1)
        meters["longest_piece"] = _WINDOWS_IN_A_PIECE * shortest_window
        method, table = batch.blueprint.settings.method, batch.table
        meters["fit_degree"] = _DENSE_OUTPUT_DEGREE
        if method.control == "step":  # the fit then errs less than the method itself
            meters["fit_degree"] = max(method.order or 0, _LEAST_FIT_DEGREE)
        meters["next"] = table.each("measures.meter")
        meters["follow_before"] = np.where(meters["next"], 0, table.each("measures.follow_step"))
        table["measures.meter"] = self._each_row(meters)
        table["measures.follow_step"] = kernel_address("runtime.metering.pieces.follow_step")
        table["measures.follow_pack"] = 0
        is_alone = not (meters["next"].any() or meters["follow_before"].any())
        if batch.blueprint.packed and is_alone and meters["width"][0] > 1:
            self._set_pack(program.number_count, sampled)

    def _shared(self, array: np.ndarray) -> int:
        self._kept.append(array)
        return address(array)

    def _each_row(self, array: np.ndarray) -> np.ndarray:
        return self._shared(array) + array.strides[0] * np.arange(len(array))

    def _set_functions(self, sampled: Sampled, program: Program) -> None:
        meters, count = self._meters, self._batch.count
        weights = np.empty((count, program.number_count))
        program.put_numbers(weights)
        used = [node.detail for node in dependencies(sampled.nodes) if node.op == "state"]
        guards = [(each.least, each.ratio, each.flat, True) for each in sampled.guards]
        meters["routine"] = self._generated.address(at_nodes.NAME)
        meters["width"] = at_nodes.width_of(program, machine_code.lanes())
        meters["weights"] = self._each_row(weights)
        meters["peaks"] = self._each_row(np.zeros((count, len(sampled.nodes))))
        meters["used_states"] = self._shared(np.array(used, np.int64))
        meters["guards"] = self._shared(np.array(guards, machine.Guard.dtype))
        meters["used_count"], meters["function_count"] = len(used), len(sampled.nodes)
        meters["guards_at"] = sampled.corner_count
        meters["outputs_at"] = sampled.corner_count + len(guards)

    def _set_tallies(self, sampled: Sampled) -> None:
        meters, count = self._meters, self._batch.count
        self._windows = windows = np.zeros((count, len(sampled.nodes)))
        meters["windows"] = self._each_row(windows)
        if not self._tallied:
            return
        places = [sampled.places[at] for at in self._tallied]
        self._tallies = tally_table.tallies_for([*self._tallied.values()], places, count)
        for (row, _), measure in zip(places, self._tallied.values(), strict=True):
            if measure.window is not None and self._batch.blueprint.equations.has_series:
                # A mean keeps a slow function whole, as the longest of windows would.
                length = math.inf if measure.less_mean_over is None else np.ravel(measure.window)
                windows[:, row] = np.minimum(
                    np.where(windows[:, row], windows[:, row], math.inf), length
                )
        meters["tallies"], meters["tally_count"] = self._each_row(self._tallies), len(places)
        meters["allocate"], meters["release"] = tally_table.allocator()
        meters["add_span"] = kernel_address("runtime.metering.windows.add_span")
        meters["settle"] = kernel_address("runtime.metering.tallies.settle")
        settle_all = kernel_function(
            "runtime.metering.tallies.settle_all", c_void_p, c_int64, c_int64
        )
        addresses, kept = self._each_row(meters), self._kept

        def settle(is_over: bool) -> None:
            settle_all(address(addresses), count, is_over)

        kept.append(addresses)
        self._settle = settle
        # For the members that never got to their end. At exit, a thread may still be running them.
        weakref.finalize(self, lambda _: settle(True), kept).atexit = False

    def _set_scratch(self, functions: int) -> None:
        inputs = len(self._batch.blueprint.system.slopes) + 5
        sizes = {
            "fitted": (_DENSE_OUTPUT_DEGREE + 1) * inputs,
            "y": self._batch.blueprint.stride,
            "inputs": inputs * MOST_NODES,
            "samples": functions * MOST_NODES,
            "shaken": functions * MOST_NODES,
            "errors": functions,
        }
        for name, size in sizes.items():
            self._meters[name] = self._shared(aligned_zeros(size))

    def _set_pack(self, weights: int, sampled: Sampled) -> None:
        together, functions = np.zeros(1, parts.Together.dtype), len(sampled.nodes)
        sole_gauges, uses = np.full(functions, -1, np.int64), [*chain(*sampled.places)]
        for index, gauge in enumerate(self._gauges[0]):
            if gauge["kind"] == parts.LARGEST and uses.count(gauge["output"]) == 1:
                sole_gauges[gauge["output"]] = index
        together["sole_gauges"] = self._shared(sole_gauges)
        together["routine"] = self._generated.address(at_nodes.PACKED_NAME)
        together["weight_count"] = weights
        sizes = {
            **dict.fromkeys(("seated", "reached", "degrees"), 1),
            **dict.fromkeys(("peaks", "windows", "means", "ceilings", "maxima"), functions),
            "weights": weights,
            **dict.fromkeys(("values", "advanced"), self._gauges.shape[1]),
            "inputs": (len(self._batch.blueprint.system.slopes) + 5) * FEW_NODES,
            **dict.fromkeys(("samples", "series"), functions * FEW_NODES),
        }
        if any(measure.window is not None for measure in self._tallied.values()):
            from attsim.engine.runtime.metering.windows_in_lanes import SCRATCH_ROWS

            together["add_spans"] = kernel_address("runtime.metering.windows_in_lanes.add_spans")
            sizes["window_rows"] = SCRATCH_ROWS
        for name, size in sizes.items():
            together[name] = self._shared(aligned_zeros(size * machine_code.lanes()))
        self._meters["together"] = self._shared(together)
        follow_pack = kernel_address("runtime.metering.together.follow_pack")
        self._batch.table["measures.follow_pack"] = follow_pack

    def read(self) -> Readings:
        gauges, meters = self._gauges, self._meters
        signs = [-1 if take == "min" else 1 for take in self._takes]
        values, doubts, lacking = np.empty((3, len(meters), len(signs)))
        tallied = np.zeros(len(signs), bool)
        tallied[list(self._tallied)] = True
        values[:, ~tallied], doubts[:, ~tallied] = gauges["value"], gauges["doubt"]
        lacking[:, ~tallied] = gauges["time_without_value"]
        if self._tallied:
            self._settle(False)
            found = tally_table.read_tallies(self._tallies, [*self._tallied.values()])
            values[:, tallied], doubts[:, tallied] = found
            lacking[:, tallied] = self._tallies["time_without_value"]
        values = values * signs + 0.0
        lasted = np.maximum(meters["reached"] - self._start, 0)
        lacks_value = lacking > _NEGLIGIBLE_TIME * lasted[:, None]
        values[lacks_value | np.isinf(values)] = math.nan
        times = meters["reached"].copy(), meters["time_given_up"].copy()
        return Readings(values, doubts, *times)


def _needs_tally(measure: Measure) -> bool:
    return measure.window is not None or measure.take not in _KINDS


def gauges_for(takes: Sequence[Take], places: Sequence[tuple[int, int]]) -> np.ndarray:
    """places: the rows of each one's output and condition."""
    gauges = np.zeros(len(takes), parts.Gauge.dtype)
    for gauge, take, place in zip(gauges, takes, places, strict=True):
        gauge["kind"], gauge["value"] = _KINDS[take]
        gauge["output"], gauge["condition"] = place
    return gauges
