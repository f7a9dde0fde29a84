"""A second generator of FaultSeg3D's kind, which shares no code with the one that trains.

It differs where another author's would: faults shift the hanging wall straight down, their whole
surface is labelled, half are curved, and the wavelet is a short filter in time.
"""

import numpy as np
from scipy import interpolate, ndimage


def plain_synthetic(
    size: int,
    seed: int,
    noise: float,
    *,
    filtered: bool = False,
    listric: bool = False,
    polygonal: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """An image and its labels. The noise is white, or `filtered` by the wavelet.

    `listric` gives three parallel faults that flatten from 70° at the top to 25° at the base.
    `polygonal` gives a tier of short faults of every strike, 24 samples high and 2 to 4 in throw.
    """
    random = np.random.default_rng(seed)
    pad = 16
    y, x, z = np.ogrid[:size, :size, -pad : size + pad]
    depth = np.broadcast_to(z, (size, size, z.size)).astype(np.float32)
    label = np.zeros(depth.shape, bool)
    if listric:
        strike = random.uniform(0, 2 * np.pi)
        across = (y - size / 2) * np.cos(strike) + (x - size / 2) * np.sin(strike)
        top, base = 1 / np.tan(np.radians([70, 25]))
        below = np.maximum(z, 0)
        lean = top + (base - top) * below / size
        for start in np.array([-1.0, -0.6, -0.2]) + random.uniform(-0.08, 0.08, 3):
            surface = start * size + top * z + (base - top) * below**2 / (2 * size)
            distance = (across - surface) / np.hypot(1, lean)
            # The hanging wall rolls over toward the fault.
            rollover = 0.5 + 0.5 * np.exp(-np.abs(distance) / 25)
            depth -= random.uniform(5, 16) * rollover * (distance > 0)
            label |= np.abs(distance) < 1
    for _ in range(size**2 // 220 if polygonal else 0):
        strike, dip = random.uniform(0, 2 * np.pi), np.radians(random.uniform(55, 75))
        dy, dx = (axis - random.uniform(0, size) for axis in (y, x))
        dz = z - size / 2 - random.normal(0, 3)
        along = dx * np.cos(strike) + dy * np.sin(strike)
        distance = (dy * np.cos(strike) - dx * np.sin(strike)) * np.sin(dip) - dz * np.cos(dip)
        throw = random.uniform(2, 4) * np.maximum(1 - (along / 16) ** 4 - (dz / 12) ** 4, 0)
        depth -= throw * np.sign(distance) / 2 * np.maximum(1 - np.abs(distance) / 14, 0)
        label |= (np.abs(distance) < 1) & (throw > 0.7)
    for index in range(0 if listric or polygonal else 6):
        strike, dip = random.uniform(0, 2 * np.pi), np.radians(random.uniform(62, 85))
        dy, dx, dz = (axis - random.uniform(0.2, 0.8) * size for axis in (y, x, z))
        along = dx * np.cos(strike) + dy * np.sin(strike)
        across = dy * np.cos(strike) - dx * np.sin(strike)
        down = across * np.cos(dip) + dz * np.sin(dip)
        distance = across * np.sin(dip) - dz * np.cos(dip)
        if index % 2:
            distance = distance + random.uniform(-0.003, 0.003, 2) @ np.stack(
                np.broadcast_arrays(along**2, down**2), axis=-2
            )
        if random.random() < 0.5:
            profile = np.exp(-(along**2 + down**2) / (2 * (0.5 * size) ** 2))
        else:
            profile = np.clip(0.6 + down / (1.5 * size), 0.1, 1)
        depth -= random.choice([1, 1, -1]) * random.uniform(4, 20) * profile * (distance > 0)
        label |= np.abs(distance) < 1
    folds = sum(
        random.uniform(-10, 10)
        * np.exp(-((x - cx) ** 2 + (y - cy) ** 2) / (2 * random.uniform(15, 35) ** 2))
        for cx, cy in random.uniform(0, size, (8, 2))
    )
    depth += 1.5 * depth / size * folds + random.uniform(-0.15, 0.15) * x
    depth += random.uniform(-0.15, 0.15) * y
    levels = np.arange(-4 * size, 5 * size)
    reflectivity = interpolate.CubicSpline(levels, random.uniform(-1, 1, levels.size))(depth)
    squared = (np.pi * random.uniform(0.07, 0.15) * np.arange(-pad, pad + 1)) ** 2
    ricker = (1 - 2 * squared) * np.exp(-squared)
    clean = ndimage.convolve1d(reflectivity, ricker)[..., pad:-pad]
    hiss = random.standard_normal(clean.shape)
    hiss = ndimage.convolve1d(hiss, ricker) if filtered else hiss
    image = clean / clean.std() + noise * hiss / hiss.std()
    return image.astype(np.float32), label[..., pad:-pad].astype(np.float32)
