import os

import pytest

MAKE = """
import numpy as np, attsim
t = np.linspace(0, 1, 5)
q = np.column_stack([np.cos(t), 0 * t, 0 * t, np.sin(t)])
run = attsim.Trajectory(t, q, np.outer(2 + 0 * t, [0, 0, 1]), {"energy": 1 + 0 * t})
run
"""
PLOTS = [
    "attsim.plot_rates(run);",
    "attsim.plot_polhode(run);",
    "import matplotlib.pyplot as plt; plt.plot([1, 2]);",
]


def test_every_plot_appears_in_a_fresh_kernel(root, tmp_path):
    pytest.importorskip("ipykernel")
    from jupyter_client.manager import start_new_kernel

    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    environment |= {"PYTHONPATH": str(root), "IPYTHONDIR": str(tmp_path)}
    manager, client = start_new_kernel(env=environment)

    def shown_by(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=120)
        assert reply["content"]["status"] == "ok", reply["content"]
        return [kind for message in messages for kind in message["content"].get("data", ())]

    try:
        assert "text/html" in shown_by(MAKE)
        assert [shown_by(code).count("image/png") for code in PLOTS] == [1, 1, 1]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
