import re
import shlex

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from attsim.errors import InputError
from attsim.formats import read_trajectory
from attsim.trajectory import Trajectory


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda content, **hints: read_trajectory(saved(content), **hints)


@pytest.fixture
def refusal(read):
    def message(content, **hints):
        with pytest.raises(InputError) as caught:
            read(content, **hints)
        assert "file.txt" in str(caught.value)
        return str(caught.value)

    return message


@pytest.fixture
def follow(saved):
    """Reads as a user would, who adds the first flags that each refusal offers."""

    def read_by_advice(content, name="file.txt", choice=0):
        path, keys = content if hasattr(content, "exists") else saved(content, name), {}
        for _ in range(4):
            try:
                found = read_trajectory(path, **keys)
            except InputError as error:
                offers = [words for words in OFFER.findall(str(error)) if "SOURCE" not in words]
                keys = with_flags(keys, offers[choice % len(offers)])
            else:
                assert keys, "nothing was refused"
                return found
        raise AssertionError(f"the advice led nowhere: {keys}")

    return read_by_advice


FLAG = r"""--(?:drop-bad-rows|inverse|[a-z]+ (?:"[^"]*"|[^\s,;]*[^\s,;.]))"""
OFFER = re.compile(f"{FLAG}(?: {FLAG})*")


def with_flags(keys, flags):
    for flag in re.findall(FLAG, flags):
        name, *value = shlex.split(flag[2:])
        if name in ("column", "unit"):
            keys = keys | {f"{name}s": keys.get(f"{name}s", {}) | dict([value[0].split("=")])}
        else:
            keys = keys | {name.replace("-", "_"): value[0] if value else True}
    return keys


@pytest.fixture
def follow_note(read):
    """Reads again with the flags that the last note offers."""
    return lambda text: read(text, **with_flags({}, " ".join(OFFER.findall(read(text).notes[-1]))))


@pytest.fixture(scope="session")
def angle_from():
    """The largest angle between a trajectory and SciPy rotations."""

    def angle(trajectory, rotations):
        own = Rotation.from_quat(trajectory.q, scalar_first=True)
        return np.max((own.inv() * rotations).magnitude())

    return angle


@pytest.fixture(scope="session")
def motion():
    """Awkward floats in two segments, which pass through the leap second that ended 2016."""
    random = np.random.default_rng(4)
    return Trajectory(
        t=np.cumsum([0, *random.uniform(0.2, 0.5, 11)]),
        q=Rotation.random(12, random_state=4).as_quat(scalar_first=True),
        w=random.normal(size=(12, 3)) * [1e-9, 1, 1e4],
        columns={"energy": random.uniform(size=12)},
        epoch_ns=1_483_228_798_123_456_789,
        time_system="UTC",
        world_frame="EME2000",
        body_frame="SC_BODY_2",
        segment_starts=(5,),
    )
