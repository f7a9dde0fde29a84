"""The throw of a fault from geologic time.

Geologic time a is carried along its own slope to each wall. A layer meets the footwall at t_f(a)
and the hanging wall at t_h(a), so the throw at their mean time is t_h − t_f.
"""

import numpy as np
from scipy import ndimage

from tsingy.blocks.operation import Volume
from tsingy.surfaces.fault import Fault
from tsingy.surfaces.sheet import GENTLEST_DIP, fit_trend, unroll
from tsingy.surfaces.walls import read_panels

#: The samples between the times that are read, and half the largest throw in such steps.
STEP, MARGIN = 2, 40
#: The fault is read in stretches of this many cells.
STRETCH = 64


def throw_from_time(fault: Fault, rgt: Volume, numbers: Volume) -> np.ndarray | None:
    """The throw at each vertex in samples; None if no layer is seen on both walls."""
    if fault.dip < GENTLEST_DIP:
        return None

    def read_box(window: tuple[slice, ...]) -> np.ndarray:
        box, on_fault = np.array(rgt[window], np.float32), numbers[window]
        box[(on_fault != 0) & (on_fault != fault.number)] = np.nan
        return box

    sheet, vertices = unroll(fault, STEP, MARGIN)
    throws = []
    for start in range(0, len(sheet.offset), STRETCH):
        part = sheet.stretch(slice(start, start + STRETCH))
        panels, distances = read_panels(read_box, rgt.shape, part, outside=np.nan)
        foot, hanging = (_at_wall(panel, distances) for panel in panels)
        throws += [_throws_down(*ages, sheet.times) for ages in zip(foot, hanging, strict=True)]
    known = sheet.to_cells(np.isfinite(throws)) * sheet.present
    if not known.any():
        return None
    throw = sheet.to_cells(np.nan_to_num(throws)) / np.maximum(known, 1e-6) * sheet.present
    throw = fit_trend(throw, known, 0.7).clip(throw[known > 0].min(), throw[known > 0].max())
    return ndimage.map_coordinates(throw, vertices, order=1, mode="nearest")


def _at_wall(panel: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """The straight line through each row of a panel, at distance 0. It needs three traces."""
    known, distance = np.isfinite(panel), distances[:, None, None]
    count = np.where(known.sum(axis=0) >= 3, known.sum(axis=0), np.nan)
    middle, age = (known * distance).sum(axis=0) / count, np.nansum(panel, axis=0) / count
    away = known * (distance - middle)
    return age - middle * np.nansum(away * (panel - age), axis=0) / (away**2).sum(axis=0)


def _throws_down(foot: np.ndarray, hanging: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The throw at each time, from the ages on both walls of one profile."""
    walls = [
        (np.maximum.accumulate(x[np.isfinite(x)]), times[np.isfinite(x)]) for x in (foot, hanging)
    ]
    if min(len(ages) for ages, _ in walls) < 2:
        return np.full(len(times), np.nan)
    (ages, upper), (other_ages, other_times) = walls
    lower = np.interp(ages, other_ages, other_times, np.nan, np.nan)
    upper, lower = upper[np.isfinite(lower)], lower[np.isfinite(lower)]
    if not len(upper):
        return np.full(len(times), np.nan)
    return np.interp(times, (upper + lower) / 2, lower - upper, np.nan, np.nan)
