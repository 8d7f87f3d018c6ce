"""The settings of the kernels' debug mode, which CONTRIBUTING.md describes."""

import os

IS_ON = os.environ.get("ATTSIM_DEBUG", "0") not in ("", "0")
IR_FOLDER = os.environ.get("ATTSIM_DUMP_IR", "")
