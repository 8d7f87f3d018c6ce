"""Which inputs drive each metric.

A metric's ranks are fitted by a sum of curves, one in the ranks of each input. An input's share is
its curve's part of the variance. Curves, unlike a correlation, see an error that grows on both
sides of the nominal value. Fitting them together gives nothing to an input that only moves with
the true cause.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from attsim.scenario.ensemble.spec import EnsembleSpec

LISTED = 20
_MOST_MEMBERS = 20_000
_MOST_TERMS = 1000
_DEGREE = 4
_ROUND_OFF = 1e-12


def inputs_of(spec: EnsembleSpec) -> dict[str, list[str]]:
    """Each input's columns. Those of an attitude, an axis or a swept vector move as one."""
    swept = {sweep.key for sweep in spec.sweep}
    found: dict[str, list[str]] = {}
    for key in spec.keys:
        labels = [label for label, _ in key.columns()]
        is_one = key in swept or key.field.rule in ("attitude", "direction")
        found |= {key.name: labels} if is_one else {label: [label] for label in labels}
    return found


def rank(
    inputs: Mapping[str, list[str]],
    values: Mapping[str, np.ndarray],
    metrics: Mapping[str, np.ndarray],
    ok: np.ndarray,
) -> dict[str, list[dict[str, Any]]]:
    """For each metric that varies, the inputs, strongest first. Empty for too few members."""
    members = np.flatnonzero(ok)
    if len(members) > _MOST_MEMBERS:
        members = members[np.random.default_rng(0).choice(len(members), _MOST_MEMBERS, False)]
    ranks = {
        name: np.column_stack([_ranks(values[label][members]) for label in labels])
        for name, labels in inputs.items()
        if len(members) and any(_varies(values[label][members]) for label in labels)
    }
    if not (curves := _curves(ranks, len(members))):
        return {}
    terms = np.hstack(list(curves.values()))
    gram = terms.T @ terms
    # Inputs that are copies of each other split their share evenly.
    inverse = np.linalg.pinv(gram, 1e-8, hermitian=True)
    ends = np.cumsum([basis.shape[1] for basis in curves.values()])
    found = {}
    for metric, everyone in metrics.items():
        if not _varies(everyone[members]):
            continue
        outcome = _ranks(everyone[members])
        outcome /= np.linalg.norm(outcome)
        fitted = inverse @ (terms.T @ outcome)
        noise = max(1 - fitted @ gram @ fitted, 0.0) / max(len(members) - 1 - len(fitted), 1)
        # Less what each term would pick up by chance.
        parts = np.split(fitted**2 - noise * inverse.diagonal(), ends[:-1])
        entries = [
            _entry(name, part.sum(), ranks[name], outcome)
            for name, part in zip(curves, parts, strict=True)
        ]
        found[metric] = sorted(entries, key=lambda entry: -entry["share"])[:LISTED]
    return found


def _entry(name: str, share: float, ranks: np.ndarray, outcome: np.ndarray) -> dict[str, Any]:
    correlation = None
    if ranks.shape[1] == 1:
        correlation = round(float(ranks[:, 0] @ outcome / np.linalg.norm(ranks)), 6)
    return {
        "input": name,
        "share": round(float(np.clip(share, 0, 1)), 6),
        "rank_correlation": correlation,
    }


def _curves(ranks: Mapping[str, np.ndarray], members: int) -> dict[str, np.ndarray]:
    """Orthonormal polynomials for each input, of the highest degree that the members can fix."""
    columns = sum(part.shape[1] for part in ranks.values())
    for degree in range(_DEGREE, 0, -1):
        if degree * columns <= _MOST_TERMS:
            curves = {name: _basis(part, degree) for name, part in ranks.items()}
            if 2 * sum(basis.shape[1] for basis in curves.values()) <= members:
                return curves
    return {}


def _basis(ranks: np.ndarray, degree: int) -> np.ndarray:
    powers = np.polynomial.legendre.legvander(ranks, degree)[..., 1:].reshape(len(ranks), -1)
    powers -= powers.mean(axis=0)
    sizes, mixtures = np.linalg.eigh(powers.T @ powers)
    kept = sizes > 1e-9 * sizes[-1]
    return powers @ (mixtures[:, kept] / np.sqrt(sizes[kept]))


def _ranks(values: np.ndarray) -> np.ndarray:
    """Between -1 and 1, with mean 0. Equals share one, and NaN (never settled) is the highest."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ((2 * np.cumsum(counts) - counts) / len(values) - 1)[which]


def _varies(values: np.ndarray) -> bool:
    finite = values[np.isfinite(values)]
    if len(finite) < len(values):
        return bool(len(finite))
    return bool(np.ptp(finite) > _ROUND_OFF * np.abs(finite).max())
