from dataclasses import replace

import numpy as np
import pytest

from attsim import Trajectory
from attsim.trajectory import keep_rows
from attsim.views.data.thinning import Thinner, euler_columns, thin

YAW = euler_columns("world", "ZYX", "intrinsic")[0]


def streamed(trajectory, block_rows):
    thinner = Thinner()
    for start in range(0, len(trajectory), block_rows):
        thinner.add(
            keep_rows(trajectory, np.arange(start, min(start + block_rows, len(trajectory))))
        )
    return thinner.result()


def test_a_short_trajectory_keeps_every_row(tumble):
    np.testing.assert_array_equal(streamed(tumble, 7).q, tumble.q)


@pytest.mark.parametrize("block_rows", [4096, 300_001])
def test_one_row_spikes_survive_in_every_column(block_rows):
    rng = np.random.default_rng(1)
    t = np.arange(300_001) * 0.01
    values = rng.uniform(-1, 1, (len(t), 4))
    spikes = np.arange(1000, 300_000, 3001)
    values[spikes, np.arange(len(spikes)) % 4] = rng.choice([-5, 5], len(spikes))
    kept = streamed(Trajectory(t, w=values[:, :3], columns={"tx": values[:, 3]}), block_rows)
    assert len(kept) < 40_000
    assert np.isin(t[[0, *spikes, -1]], kept.t).all()
    np.testing.assert_array_equal(kept.w, values[np.searchsorted(t, kept.t), :3])


def test_a_peak_of_a_sum_survives_though_neither_term_peaks_there():
    t = np.arange(200_000.0)
    energy = np.sin(t)
    potential = -energy
    row = 100_000 + np.abs(energy[100_000:100_100]).argmin()
    potential[row] += 1e-3
    kept = thin(Trajectory(t, columns={"energy": energy, "potential": potential}))
    assert row in kept.t


def test_whole_turns_are_counted_across_blocks_and_thinning(spin):
    kept = streamed(spin([0, 0, 100], 2500, 250_001), 10_000)
    assert np.diff(kept.t).max() * 100 > 2 * np.pi
    np.testing.assert_allclose(kept.columns[YAW], 100 * kept.t, rtol=1e-11)


def test_segments_keep_their_first_and_last_rows(spin):
    whole = replace(spin([0, 0, 1], 100, 60_000), segment_starts=(12_345, 40_001))
    kept = thin(whole)
    for offset in (0, -1):
        rows = np.add(kept.segment_starts, offset)
        np.testing.assert_array_equal(kept.t[rows], whole.t[np.add(whole.segment_starts, offset)])


def test_rows_that_overflowed_are_left_out(spin):
    failed = spin([0, 0, 1], 1, 10)
    failed.w[7], failed.w[8], failed.q[9] = 1e300, np.inf, np.nan
    np.testing.assert_array_equal(thin(failed).t, failed.t[:7])


def test_no_rows_give_an_empty_trajectory():
    assert len(Thinner().result()) == 0
