"""Attaches measures to the machines of a batch, and reads them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from attsim.engine import machine
from attsim.engine.codegen import at_nodes, machine_code
from attsim.engine.codegen.at_nodes import FEW_NODES, MOST_NODES
from attsim.engine.codegen.cache import kernel_address
from attsim.engine.codegen.generated import Generated
from attsim.engine.codegen.program import Program
from attsim.engine.kernel_language import address
from attsim.engine.runtime.batch import Batch
from attsim.engine.runtime.memory import aligned_zeros
from attsim.engine.runtime.metering import parts
from attsim.engine.symbolic.graph import dependencies
from attsim.engine.symbolic.measures import Measure, Sampled, Take

# How large a piece's last terms may be beside its values, and the shortest piece as a share of its
# step. A called-back function is dear, and may work in single precision.
_FINE, _FOR_A_CALLBACK = (1e-8, 1e-11), (1e-6, 1e-7)
_LEAST_FIT_DEGREE, _DENSE_OUTPUT_DEGREE = 3, 7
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


class Meter:
    """Measures the steps that a batch takes from now on. It changes no step and no row.

    Attach it after `Batch.follow_peak_rate`, and keep it for as long as the batch runs.
    """

    def __init__(self, batch: Batch, measures: Sequence[Measure]) -> None:
        self._batch, self._takes = batch, [measure.take for measure in measures]
        equations = batch.blueprint.equations
        with machine_code.lock:  # threads may share the equations, whose graph grows here
            sampled = Sampled(equations, measures)
            program = Program(equations, {at_nodes.NAME: sampled.nodes})
        self._generated, self._kept = Generated(program), list[np.ndarray]()
        self._gauges = np.tile(gauges_for(self._takes, sampled.places), (batch.count, 1))
        self._meters = meters = np.zeros(batch.count, parts.Meter.dtype)
        self._set_functions(sampled, program)
        self._set_scratch(len(sampled.nodes) + parts.VECTOR_ROWS)
        meters["gauges"], meters["gauge_count"] = self._each_row(self._gauges), len(measures)
        meters["rules"] = address(parts.rules())
        meters["tolerance"], meters["finest"] = _FINE if equations.has_series else _FOR_A_CALLBACK
        meters["piece_length"] = meters["short_step"] = math.inf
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
            self._set_pack(program.number_count, len(sampled.nodes))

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

    def _set_pack(self, weights: int, functions: int) -> None:
        together = np.zeros(1, parts.Together.dtype)
        together["routine"] = self._generated.address(at_nodes.PACKED_NAME)
        together["weight_count"] = weights
        sizes = {
            **dict.fromkeys(("seated", "degrees"), 1),
            **dict.fromkeys(("peaks", "means", "ceilings", "maxima"), functions),
            "weights": weights,
            "terms": machine.MOST_TERMS,
            "inputs": (len(self._batch.blueprint.system.slopes) + 5) * FEW_NODES,
            "samples": functions * FEW_NODES,
        }
        for name, size in sizes.items():
            together[name] = self._shared(aligned_zeros(size * machine_code.lanes()))
        self._meters["together"] = self._shared(together)
        follow_pack = kernel_address("runtime.metering.together.follow_pack")
        self._batch.table["measures.follow_pack"] = follow_pack

    def read(self) -> Readings:
        gauges, meters = self._gauges, self._meters
        signs = [-1 if take == "min" else 1 for take in self._takes]
        values = gauges["value"] * signs + 0.0
        lacks_value = gauges["time_without_value"] > _NEGLIGIBLE_TIME * meters["reached"][:, None]
        values[lacks_value | np.isinf(values)] = math.nan
        times = meters["reached"].copy(), meters["time_given_up"].copy()
        return Readings(values, gauges["doubt"].copy(), *times)


def gauges_for(takes: Sequence[Take], places: Sequence[tuple[int, int]]) -> np.ndarray:
    """places: the rows of each one's output and condition."""
    gauges = np.zeros(len(takes), parts.Gauge.dtype)
    gauges["kind"], gauges["value"] = zip(*(_KINDS[take] for take in takes), strict=True)
    gauges["output"], gauges["condition"] = zip(*places, strict=True)
    return gauges
