"""Strike and dip of a fault, in degrees, with all axes counted in samples (Hale, 2013).

Dip θ is measured from the horizontal, up to 90. Strike φ turns from axis 3 toward axis 2, from 0
up to 360, and a fault of strike 0 deepens along axis 2. On a section, strike is 0 or 180.
Along axes 1, 2 and 3,

    strike vector = (0, sin φ, cos φ),    upward normal = (−cos θ, sin θ cos φ, −sin θ sin φ)
"""

import numpy as np


def normal_from_angles(strike: np.ndarray, dip: np.ndarray) -> np.ndarray:
    """The upward unit normal, with its components along axes 1, 2 and 3 on a leading axis."""
    strike, dip = np.radians(strike), np.radians(dip)
    steepness = np.sin(dip)
    return np.stack([-np.cos(dip), steepness * np.cos(strike), -steepness * np.sin(strike)])


def angles_from_normal(normal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Strike and dip of a normal `[3, ...]` of any length and either sign."""
    upward = np.where(normal[0] > 0, np.float32(-1), np.float32(1))
    strike = np.degrees(np.arctan2(-upward * normal[2], upward * normal[1])) % 360
    dip = np.degrees(np.arctan2(np.hypot(normal[1], normal[2]), np.abs(normal[0])))
    # A tiny negative angle rounds to a whole turn.
    return np.where(strike < 360, strike, 0), dip
