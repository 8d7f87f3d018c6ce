"""The settings of the kernels' debug mode, which CONTRIBUTING.md describes."""

import os

IS_ON = os.environ.get("ATTSIM_DEBUG", "").lower() not in ("", "0", "false", "no", "off")
IR_FOLDER = os.environ.get("ATTSIM_DUMP_IR", "")
