import numpy as np

import attsim


def test_the_summary_places_the_parts_from_the_centre_of_mass():
    parts = [
        {"type": "sphere", "mass": 1, "radius": 0.1, "position": [4, 8, 0]},
        {"type": "sphere", "mass": 3, "radius": 0.1, "position": [0, 0, 4]},
    ]
    summary = attsim.simulate({"body": {"parts": parts}, "time": {"duration": 1}}).summary
    # The centre of mass is at (1, 2, 3).
    positions = [part["position"] for part in summary["body"]["parts"]]
    np.testing.assert_allclose(positions, [[3, 6, -3], [-1, -2, 1]], atol=1e-14)
