import sys
from pathlib import Path

import mpmath
import numpy as np
import pytest


@pytest.fixture(scope="session")
def libraries():
    """The generator of the references, which calls sgp4, pyerfa and ppigrf and never attsim."""
    with pytest.MonkeyPatch.context() as patch, mpmath.workdps(15):
        patch.setattr(sys, "path", [str(Path(__file__).parents[3]), *sys.path])
        from tools.references import surroundings

    return surroundings


@pytest.fixture(scope="session")
def tle():
    """The space station's, of 2019-12-09 16:38:29.363424."""
    return [
        "1 25544U 98067A   19343.69339541  .00001764  00000-0  38792-4 0  9991",
        "2 25544  51.6439 211.2001 0007417  17.6667  85.6398 15.50103472202482",
    ]


@pytest.fixture(scope="session")
def falling_tle():
    """From Vallado's verification set: it is underground within an hour."""
    return [
        "1 28872U 05037B   05333.02012661  .25992681  00000-0  24476-3 0  1534",
        "2 28872  96.4736 157.9986 0303955 244.0492 110.6523 16.46015938 10708",
    ]


@pytest.fixture(scope="session")
def vector():
    """A run's three columns that start so."""
    return lambda run, prefix: np.column_stack([run.columns[prefix + axis] for axis in "xyz"])
