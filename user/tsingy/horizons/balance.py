"""Evening out a section's spectrum and amplitudes, so that every reflection has a say."""

import numpy as np

from tsingy.structure.gaussian import gaussian_smooth


def balance(image: np.ndarray, live: np.ndarray) -> np.ndarray:
    """A conditioned image [n3, n2, n1] with its slow drift removed and about unit local RMS.

    Each section is on its own. The floor keeps a very quiet zone from being gained into noise.
    """
    image = (image - gaussian_smooth(image, (6, 0, 0))) * live
    window = (10, 8, 0)
    power = gaussian_smooth(image * image, window)
    if not live.all():
        power /= gaussian_smooth(live.astype(np.float32), window) + 1e-3
    image /= np.sqrt(power + 0.003)
    return image.clip(-4, 4, out=image)
