"""What attsim reads from a CK, held against SPICE between the rows. SPICE writes the kernels."""

import ctypes
import re
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import spiceypy as spice
from numpy.polynomial import chebyshev
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from spiceypy.utils.libspicehelper import libspice

import attsim
from attsim import InputError, read_trajectory
from attsim.formats.logs import refinement
from attsim.interpolation import sample

BUS = -77000
TICKS = 1000.0  # in a second
ZERO = 7e8  # the clock's zero, in TDB from J2000
CLOCK = """KPL/SCLK
\\begindata
SCLK_KERNEL_ID = ( @2024-01-01 )
SCLK_DATA_TYPE_77 = ( 1 )
SCLK01_TIME_SYSTEM_77 = ( 1 )
SCLK01_N_FIELDS_77 = ( 2 )
SCLK01_MODULI_77 = ( 1000000000 1000 )
SCLK01_OFFSETS_77 = ( 0 0 )
SCLK01_OUTPUT_DELIM_77 = ( 1 )
SCLK_PARTITION_START_77 = ( 0 )
SCLK_PARTITION_END_77 = ( 1e12 )
SCLK01_COEFFICIENTS_77 = ( {} )
\\begintext
"""


def tumble(t):
    return Rotation.from_euler("ZYX", np.c_[0.3 * t, 0.5 * np.sin(0.2 * t), 0.002 * t**2])


def yawed(degrees):
    return lambda t: Rotation.from_rotvec(np.outer(np.radians(degrees) + 0 * t, [0, 0, 1]))


def spinning(t):
    return Rotation.from_rotvec(np.outer(t, [0, 0, 2 * np.pi / 30]))


def packets(motion, t):
    """SPICE's quaternions are world to body, and its rates are in the world's axes."""
    q = motion(t).inv().as_quat(scalar_first=True)
    q[1:] *= np.cumprod(np.sign(np.sum(q[1:] * q[:-1], axis=1)))[:, None]
    return q, (motion(t + 1e-4) * motion(t - 1e-4).inv()).as_rotvec() / 2e-4


def fortran(name, *values):
    """Calls a routine that has no wrapper. Lengths of strings follow the other arguments."""
    arrays = [np.asarray(x) for x in values]
    arrays = [np.array(x, np.int32 if x.dtype.kind in "ib" else x.dtype, order="C") for x in arrays]
    lengths = [len(x) for x in values if isinstance(x, bytes)]
    getattr(libspice, name)(*(ctypes.c_void_p(x.ctypes.data) for x in arrays), *lengths)
    assert not spice.failed(), spice.getmsg("LONG", 500)


def segment(type, motion, times, starts=(), rates=True, within=None, frame="J2000", later=True):
    """A function that writes it. `starts` are the times at which further intervals begin."""
    t = np.array(times, float)
    ticks, (q, w) = TICKS * t, packets(motion, t)
    span = TICKS * np.array(within or t[[0, -1]], float)
    begins = TICKS * np.array([t[0], *starts])

    def write(handle):
        head = (handle, *span, BUS, frame)
        if type == 1:
            spice.ckw01(*head, rates, "s", len(t), ticks, q, w)
        elif type == 2:
            clock = [1 / TICKS] * len(q[1:])
            spice.ckw02(*head, "s", len(clock), ticks[:-1], ticks[1:], q[:-1], w[:-1], clock)
        elif type == 3:
            spice.ckw03(*head, rates, "s", len(t), ticks, q, w, len(begins), begins)
        elif type == 4:
            fortran("ckw04b_", handle, span[0], BUS, b"J2000", rates, b"s")
            nodes = np.cos(np.pi * (np.arange(12) + 0.5) / 12)[::-1]
            for middle, radius in zip((t[1:] + t[:-1]) / 2, np.diff(t) / 2, strict=True):
                values = np.hstack(packets(motion, middle + radius * nodes))
                series = chebyshev.chebfit(nodes, values, 5).T.ravel()
                packet = np.r_[TICKS * middle, TICKS * radius, [6.0] * 7, series]
                fortran("ckw04a_", handle, 1, [len(packet)], packet, [TICKS * (middle - radius)])
            fortran("ckw04e_", handle, span[1])
        elif type == 5:
            data = np.c_[q, w]
            spice.ckw05(handle, 3, 3, *head[1:], rates, "s", ticks, data, 1e-3, len(begins), begins)
        else:  # two mini-segments, which differ by a step of 10 deg
            half = len(t) // 2
            stepped = packets(lambda t: yawed(10)(t) * motion(t), t[half:])[0]
            fortran(
                *("ckw06_", handle, BUS, b"J2000", rates, *span, b"s", 2),
                *([half + 1, len(t) - half], [1, 1], [3, 3], np.r_[q[: half + 1], stepped]),
                *([1e-3] * 2, np.r_[ticks[: half + 1], ticks[half:]], ticks[[0, half, -1]], later),
            )

    return write


@pytest.fixture
def ck(tmp_path, saved):
    def write(*segments, clock=f"0 {ZERO} 1", name="a.bc"):
        handle = spice.ckopn(str(tmp_path / name), "a", 0)
        for each in segments:
            each(handle)
        spice.ckcls(handle)
        return tmp_path / name, saved(CLOCK.format(clock), f"{name}.tsc")

    yield write
    assert spice.ktotal("ALL") == 0 and not spice.expool("SCLK_DATA_TYPE_77")
    with pytest.raises(spice.SpiceyError, match="NOLOADEDFILES"):
        spice.ckgp(BUS, 0, 0, "J2000")


@contextmanager
def furnished(*kernels):
    try:
        for kernel in kernels:
            spice.furnsh(str(kernel))
        yield
    finally:
        spice.kclear()


def against_spice(found, *kernels, instrument=BUS, frame="J2000", count=150):
    """The greatest miss at random times and at the rows, and the share of SPICE's that is lost."""
    t = np.r_[np.random.default_rng(1).uniform(*found.t[[0, -1]], count), found.t[1:-1][:count]]
    origin, ours = (found.epoch_ns - 946_728_000 * 10**9) / 10**9, sample(found, t)
    with furnished(*kernels), spice.no_found_check():
        clock = spice.ckmeta(instrument, "SCLK")
        theirs = [spice.ckgp(instrument, spice.sce2c(clock, origin + x), 0, frame) for x in t]
    has = np.array([each[2] for each in theirs])
    assert not (ours.covered & ~has)[:count].any(), "a gap was bridged"
    both = ours.covered & has
    truth = Rotation.from_matrix(np.array([each[0] for each in theirs])[both]).inv()
    miss = (Rotation.from_quat(ours.q[both], scalar_first=True).inv() * truth).magnitude()
    return miss.max(), np.mean(has & ~ours.covered)


EVERY_5 = range(0, 61, 5)
KERNELS = {
    "steps": [segment(2, lambda t: yawed(60 * (t > 50))(t), [0, 100, 200, 300])],
    "twenty turns": [segment(2, spinning, [0, 600])],
    "changing rates": [segment(2, tumble, EVERY_5)],
    "over a hundred records": [segment(2, tumble, np.arange(120) / 4)],
    "coarse": [segment(3, tumble, [0, 2, 4, 10, 12], starts=[10])],
    "many intervals": [segment(3, spinning, range(230), starts=range(2, 230, 2))],
    "no rates": [segment(3, tumble, EVERY_5, rates=False)],
    "cut by its summary": [segment(5, spinning, range(0, 21, 2), within=(7, 15))],
    "chebyshev": [segment(4, tumble, range(0, 41, 10))],
    "polynomial": [segment(5, tumble, range(0, 41, 2), starts=[20])],
    "polynomial, no rates": [segment(5, tumble, np.arange(5) / 4, rates=False)],
    "mini-segments": [segment(6, tumble, np.arange(12) / 8)],
    "the earlier at a bound": [segment(6, tumble, np.arange(12) / 8, later=False)],
    "masked": [segment(3, spinning, EVERY_5), segment(3, yawed(90), [21, 22])],
    "through a gap": [
        segment(2, spinning, [0, 60]),
        segment(3, yawed(90), [10, 20, 30, 40], starts=[30]),
    ],
    "wholly masked": [segment(3, tumble, [10, 20]), segment(3, spinning, EVERY_5)],
    "overlapping": [segment(3, yawed(0), [0, 40]), segment(5, spinning, range(30, 61, 2))],
    "touching": [segment(3, yawed(20), [30, 60]), segment(3, yawed(0), [0, 30])],
    "two frames": [segment(3, spinning, range(9), frame="B1950"), segment(2, spinning, [8, 20])],
    "instants on top": [segment(3, spinning, EVERY_5), segment(1, yawed(90), [7, 20, 61])],
}


@pytest.mark.parametrize("name", KERNELS)
def test_between_the_rows_the_attitude_is_that_of_spice(ck, name):
    path, clock = ck(*KERNELS[name])
    found = read_trajectory(path, kernel=clock)
    miss, lost = against_spice(found, clock, path)
    stated = re.search(r"off by up to about (\S+)", " ".join(found.notes))
    assert miss < 1.5 * float(stated[1] if stated else 1e-6) <= 1.5e-4
    assert lost == 0 and (np.diff(found.t) > 0).all() and "gap" not in " ".join(found.notes)


@pytest.mark.parametrize("format", ["aem", "xml", "a", "csv", "npz", "tum"])
def test_steps_turns_and_slerp_survive_a_conversion(ck, tmp_path, format):
    steps = segment(2, spinning, [0, 60]), segment(2, yawed(60), [10, 20])
    path, clock = (
        ck(*steps) if format == "tum" else ck(*KERNELS["coarse"], segment(2, yawed(9), [3, 5]))
    )
    found = read_trajectory(path, kernel=clock)
    attsim.write_trajectory(found, tmp_path / f"copy.{format}")
    copy = read_trajectory(tmp_path / f"copy.{format}")
    assert against_spice(copy, clock, path)[0] < 1e-6 and attsim.compare(copy, found)


def test_a_step_leaves_no_time_uncovered(ck, angle_from):
    path, clock = ck(*KERNELS["steps"])
    found = read_trajectory(path, kernel=clock)
    assert found.segment_starts == (2,) and sample(found, 100 - np.arange(30) * 1e-7).covered.all()
    t = np.array([50, 99.9999, 100, 250])
    assert np.allclose(sample(found, t).q[:, 3] ** 2, [0, 0, 0.25, 0.25])
    assert read_trajectory(path, kernel=clock, interval=30).segment_starts == (4,)


def test_records_that_suffice_are_the_only_rows(ck):
    path, clock = ck(segment(3, spinning, range(0, 31, 5)), segment(2, spinning, range(30, 61, 5)))
    found = read_trajectory(path, kernel=clock)
    assert found.t.tolist() == list(EVERY_5) and not found.segment_starts and not found.notes


def test_type_3_keeps_its_rows_though_its_rates_would_lead_another_way(ck):
    path, clock = ck(segment(3, tumble, range(20)))
    found = read_trajectory(path, kernel=clock)
    assert found.t.tolist() == list(range(20)) and against_spice(found, clock, path)[0] < 1e-7


@pytest.mark.parametrize("name", ["slerp.aem", "slerp.csv"])
def test_stored_files_that_turn_the_shortest_way(name, angle_from):
    """They yaw by 0.5 rad in a second, with rates that rise from 0.3 to 0.7 rad/s."""
    found = read_trajectory(Path(__file__).parents[1] / "samples" / "v3" / name)
    assert angle_from(sample(found, np.array([0.5])), yawed(np.degrees(0.25))(np.zeros(1))) < 1e-14


def test_type_1_has_nothing_between_its_records(ck):
    path, clock = ck(segment(1, spinning, [0, 1, 86400]))
    found = read_trajectory(path, kernel=clock)
    assert found.t.tolist() == [0, 1, 86400] and "type 1" in found.notes[0]
    with pytest.raises(InputError, match="in a gap"):
        found.at(4000)


def test_even_rows_that_are_too_far_apart_say_so(ck):
    path, clock = ck(segment(3, tumble, np.arange(400) / 10, rates=False))
    assert "off by up to" in read_trajectory(path, kernel=clock, interval=0.25).notes[0]
    found = read_trajectory(path, kernel=clock, interval=10)
    assert found.segment_starts == (1, 2, 3) and "leave --interval out" in found.notes[0]


def test_what_the_most_rows_cannot_follow_is_a_gap_or_a_note(ck, monkeypatch):
    monkeypatch.setattr(refinement, "_MOST_ADDED_ROWS", 20)
    path, clock = ck(segment(5, tumble, EVERY_5, rates=False))
    found = read_trajectory(path, kernel=clock)
    assert len(found) == 33 and "--start and --stop" in found.notes[1]
    assert against_spice(found, clock, path)[0] < 1.2e-3


def test_a_span_of_a_long_kernel(ck, angle_from):
    path, clock = ck(segment(2, spinning, [0, 4e8]))
    found = read_trajectory(path, kernel=clock, interval=1, start=0, stop=10)
    assert found.t.tolist() == list(range(11))
    found = read_trajectory(path, kernel=clock, interval=2, start=999, stop=1004)
    assert found.t.tolist() == [1000, 1002, 1004] and angle_from(found, spinning(found.t)) < 1e-6
    found = read_trajectory(path, kernel=clock, start=1000, stop=1020)
    assert 1000 <= found.t[0] < 1002 and against_spice(found, clock, path)[0] < 1e-6
    assert "only the rates show the turns" in read_trajectory(path, kernel=clock).notes[0]
    for span in {"start": 5e8}, {"start": 9, "stop": 3, "interval": 1}:
        with pytest.raises(InputError, match="lasts 400000000 s"):
            read_trajectory(path, kernel=clock, **span)
    with pytest.raises(InputError, match="--start and --stop"):
        read_trajectory(path, kernel=clock, interval=1)


def test_rates_that_some_segments_lack(ck):
    path, clock = ck(segment(3, spinning, range(11)), segment(3, spinning, [20, 22], rates=False))
    found = read_trajectory(path, kernel=clock)
    assert found.w is None and "between t = 20 and 22 s have none" in found.notes[0]
    assert_allclose(read_trajectory(path, kernel=clock, stop=15).w[:, 2], [2 * np.pi / 30] * 11)


@pytest.mark.parametrize(("second", "words"), [(3.5, "steps back"), (4.8, "gap"), (5.4, "gap")])
def test_a_clock_that_steps(ck, second, words):
    path, clock = ck(segment(3, spinning, range(11)), clock=f"0 {ZERO} 1 5000 {ZERO + second} 1")
    found = read_trajectory(path, kernel=clock)
    assert (np.diff(found.t) > 0).all() and any(words in note for note in found.notes)
    assert against_spice(found, clock, path)[0] < 1e-6


def test_a_date_with_a_zone_is_in_utc(ck):
    """At J2000, TDB was 64.184 s ahead of UTC, less 73 microseconds."""
    path, clock = ck(segment(3, spinning, range(100)), clock="0 0 1")
    for date, first in [("12:00:02", 2), ("12:00:02Z", 67), ("13:00:02+01:00", 67)]:
        assert read_trajectory(path, kernel=clock, start=f"2000-01-01T{date}").t[0] == first


def test_the_callers_pool_is_kept(ck, saved):
    path, clock = ck(segment(3, spinning, range(5)))
    own = saved("\\begindata\nMINE = 1\nGONE = 2\n", "own.tpc")
    with furnished(own):
        spice.pdpool("MINE", [3.0, 4.0])
        spice.pcpool("SCLK_KERNEL_ID", ["mine"])
        spice.dvpool("GONE")
        read_trajectory(path, kernel=[clock, own, ck(segment(1, tumble, [0]), name="b.bc")[0]])
        with pytest.raises(InputError, match="UTF-16"):
            read_trajectory(path, kernel=saved(clock.read_text().encode("utf-16")))
        with pytest.raises(InputError, match="no such file"):
            read_trajectory(path, kernel=[clock, "absent.tls"])
        assert sorted(spice.gnpool("*", 0, 99)) == ["MINE", "SCLK_KERNEL_ID"]
        assert spice.gdpool("MINE", 0, 9).tolist() == [3, 4] and spice.ktotal("ALL") == 1
        assert spice.gcpool("SCLK_KERNEL_ID", 0, 9) == ["mine"]


def test_the_callers_kernels_serve_and_keep_their_order(ck, saved, angle_from):
    path, clock = ck(segment(3, spinning, range(5)))
    other, _ = ck(segment(3, yawed(90), range(5)), name="b.bc")
    folder = "+'\n'".join(str(path.parent)[at : at + 40] for at in range(0, len(str(path)), 40))
    meta = saved(
        f"KPL/MK\n\\begindata\nPATH_SYMBOLS = 'K'\nPATH_VALUES = ('{folder}')\n"
        "KERNELS_TO_LOAD = ('$K/a.bc.tsc' '$K/a.bc' '$K/b.bc')\n",
        "all.tm",
    )
    assert angle_from(read_trajectory(path, kernel=meta), spinning(np.arange(5))) < 1e-12
    with furnished(clock, path, other), spice.no_found_check():
        for kernel in (None, meta):
            assert angle_from(read_trajectory(path, kernel=kernel), spinning(np.arange(5))) < 1e-12
            assert spice.ckgp(BUS, 0, 0, "J2000")[0][0, 1] == pytest.approx(1)
        assert spice.ktotal("ALL") == 3


def test_the_hinge_of_mars_global_surveyors_antenna(data, saved):
    folder = data / "spice"
    names = "FRAME_BUS = -94000\nFRAME_-94000_NAME = 'BUS'\nFRAME_-94000_CLASS = 3\n"
    names += "FRAME_-94000_CLASS_ID = -94000\nFRAME_-94000_CENTER = -94\n"
    kernels = [*folder.glob("*.t*[cs]"), saved(f"\\begindata\n{names}", "bus.tf")]
    path = folder / "mgs_hga_hinge_v2.bc"
    found = read_trajectory(path, kernel=kernels)
    miss, lost = against_spice(found, *kernels, path, instrument=-94070, frame="BUS")
    assert len(found) == 4 and miss < 1e-12 and lost == 0
