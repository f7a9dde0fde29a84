"""Sharpening by a 3 × 3 kernel (Yuan et al., 2019, equation 5), the baseline for VDSR.

The paper's Figure 4 compares three kernels of growing strength. These are the usual ones: the
image minus a multiple of its Laplacian. Each sums to 1, and so keeps the brightness.
"""

import numpy as np

from tsingy.errors import TsingyError

KERNELS = {
    "mild": ((0, -0.5, 0), (-0.5, 3, -0.5), (0, -0.5, 0)),
    "medium": ((0, -1, 0), (-1, 5, -1), (0, -1, 0)),
    "strong": ((-1, -1, -1), (-1, 9, -1), (-1, -1, -1)),
}


def sharpen(slices: np.ndarray, *, kernel: str = "medium") -> np.ndarray:
    """Sharpen an image, or a stack of them, on its last two axes. The range is not clipped."""
    from scipy import ndimage

    if kernel not in KERNELS:
        raise TsingyError(f"kernel={kernel} is unknown; choose from {', '.join(KERNELS)}")
    images = np.asarray(slices, np.float32)
    if images.ndim < 2:
        raise TsingyError(f"the image has shape {images.shape}; give two axes or more")
    weights = np.array(KERNELS[kernel], ndmin=images.ndim)
    return ndimage.correlate(images, weights, mode="nearest")
