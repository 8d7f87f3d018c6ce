"""Arrays as text, for the scripts of a page."""

import base64

import numpy as np


def packed(values: np.ndarray, kind: str = "<f4") -> str:
    """What `unpack` in `templates/motion.js` reads."""
    return base64.b64encode(values.astype(kind).tobytes()).decode()
