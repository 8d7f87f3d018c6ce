"""Meshes made by trimesh, which attsim uses for none of these kinds of file."""

import numpy as np
import pytest
import trimesh


@pytest.fixture(scope="session")
def box():
    """The triangles (n, 3, 3) of a box, with each cut into four so many times."""

    def triangles(size=(0.2, 0.1, 0.34), centre=(0, 0, 0), cuts=0):
        mesh = trimesh.creation.box(size)
        for _ in range(cuts):
            mesh = mesh.subdivide()
        return np.array(mesh.triangles) + centre

    return triangles


@pytest.fixture
def saved(tmp_path):
    """Writes triangles to an OBJ with every digit, and gives the keys that name it."""

    def save(*pieces, name="body.obj", **keys):
        corners = np.concatenate(pieces).reshape(-1, 3).tolist()
        lines = ["v {!r} {!r} {!r}".format(*corner) for corner in corners]
        lines += [f"f {at} {at + 1} {at + 2}" for at in range(1, len(corners), 3)]
        (tmp_path / name).write_text("\n".join(lines))
        return {"type": "mesh", "file": str(tmp_path / name), "unit": "m"} | keys

    return save
