"""One fault from its samples: a mean plane, a mesh over that plane, sticks and measures.

Positions are `[count, 3]` fractional indices along axes 1, 2 and 3. Lengths count samples, and
angles follow `tsingy.attributes.angles`.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tsingy.attributes.angles import angles_from_normal, normal_from_angles

#: The spacing of the mesh in samples. Sticks are every second column of it.
SPACING = 4
#: A mesh cell that rises more than this many spacings joins two sheets, and is left out.
STEEPEST = 4
#: The smoothing of each pass over the mesh, in nodes, and the misfit that it still trusts.
_PASSES = (4, np.inf), (2, np.inf), (1.5, 12), (1, 6), (1, 4), (0.7, 3), (0.7, 2)


@dataclass(frozen=True, eq=False)
class Fault:
    """A fault surface, or on a section a curve. Positions are indices along axes 1, 2 and 3."""

    #: 1 for the largest.
    number: int
    #: How many samples carry its number, and their mean attribute.
    samples: int
    probability: float
    #: Degrees, of the mean plane, with all axes counted in samples. Strike turns from axis 3
    #: toward axis 2, and a fault of strike 0 deepens along axis 2.
    strike: float
    dip: float
    #: The mean position, and the least and greatest index along each axis, `[2, 3]`.
    centre: np.ndarray
    bounds: np.ndarray
    #: The mesh: positions `[count, 3]`, and triples of their indices. A curve has no triangles.
    vertices: np.ndarray
    triangles: np.ndarray
    #: Lines of positions, each from the top down, in order along strike.
    sticks: tuple[np.ndarray, ...]
    #: The throw at each vertex in samples: positive where the hanging wall has moved down. It is
    #: None without an image, and for a fault whose two sides do not match.
    throw: np.ndarray | None = None
    #: The mean correlation of the two sides once the throw is undone, up to 1.
    throw_match: float | None = None
    #: Whether the throw may be a cycle or more off.
    throw_doubtful: bool = False
    #: What the user calls it, if anything.
    given_name: str = ""
    #: Whether the user drew it or chose it. Such a fault is never dropped or joined unasked.
    kept: bool = False
    #: Whether the user has set where it ends, so that it is not followed farther.
    fixed: bool = False

    @property
    def name(self) -> str:
        return self.given_name or f"Fault_{self.number}"

    @property
    def area(self) -> float:
        """The area of the mesh in square samples, bridged gaps included."""
        return mesh_area(self.vertices, self.triangles)

    @property
    def throw_mean(self) -> float | None:
        """The mean size of the throw, in samples."""
        return None if self.throw is None else float(np.abs(self.throw).mean())

    @property
    def throw_max(self) -> float | None:
        """The largest size of the throw, in samples."""
        return None if self.throw is None else float(np.abs(self.throw).max())

    @property
    def sense(self) -> Literal["normal", "reverse"] | None:
        """Whether the hanging wall has moved down or up, on average."""
        if self.throw is None:
            return None
        return "normal" if self.throw.mean() >= 0 else "reverse"


def mesh_area(vertices: np.ndarray, triangles: np.ndarray) -> float:
    a, b, c = vertices[triangles.T]
    return float(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2)


def describe_fault(
    number: int,
    place: np.ndarray,
    value: np.ndarray,
    piece: np.ndarray,
    shape: tuple[int, ...],
    gap: float,
) -> Fault:
    """Build the fault through the samples at `place`, in a volume `[n3, n2, n1]` of that shape."""
    centre = place.mean(axis=0)
    offsets = place - centre
    # Each piece is taken about its own centre, so that their displacement does not tilt the plane.
    spread = np.zeros((3, 3))
    for name in np.unique(piece):
        own = offsets[piece == name]
        spread += len(own) * np.cov(own.T, bias=True)
    # As for patches: a thin volume stands for faults that run on through it.
    spread += np.diag(np.trace(spread) * np.array([0, shape[1] < 3, shape[0] < 3]))
    strike, dip = angles_from_normal(np.linalg.eigh(spread)[1][:, 0].round(12))
    normal = normal_from_angles(strike, dip)
    along = np.array([0, np.sin(np.radians(strike)), np.cos(np.radians(strike))])
    down = np.cross(along, normal)
    frame = np.array([along, down * np.copysign(1, down[0]), normal])
    nodes, present = _grid(offsets @ frame.T, gap)
    bounds = np.array([place.min(axis=0), place.max(axis=0)])
    nodes = np.clip(nodes @ frame + centre, *bounds)
    triangles = _triangles(nodes, present)
    used, triangles = np.unique(triangles, return_inverse=True)
    columns = sorted({*range(0, len(nodes), 2), len(nodes) - 1})
    sticks = [nodes[column, present[column]] for column in columns]
    return Fault(
        number=number,
        samples=len(place),
        probability=float(value.mean(dtype=float)),
        strike=float(strike),
        dip=float(dip),
        centre=centre,
        bounds=bounds,
        vertices=nodes.reshape(-1, 3)[used] if used.size else nodes[present],
        triangles=triangles.reshape(-1, 3),
        sticks=tuple(stick for stick in sticks if len(stick) > 1),
    )


def _grid(local: np.ndarray, gap: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes `[along, down, 3]` in the frame of the mean plane, and which of them the fault has."""
    from scipy import ndimage

    low, span = local[:, :2].min(axis=0), np.ptp(local[:, :2], axis=0)
    cells = np.where(span > 0.5, np.ceil(span / SPACING), 0).astype(int)
    step = np.where(cells, span / np.maximum(cells, 1), SPACING)
    shape = tuple(cells + 1)
    position = (local[:, :2] - low) / step
    nearest = np.rint(position).astype(int)
    node = np.ravel_multi_index(tuple(nearest.T), shape)

    def node_sums(weights: np.ndarray | None) -> np.ndarray:
        return np.bincount(node, weights, np.prod(shape)).reshape(shape).astype(float)

    # Each pass adds the smoothed misfit of the last, which undoes the smoothing's bias on slopes.
    # Later passes discount distant samples, so that where a fault splits the mesh takes one branch.
    height = np.zeros(shape)
    for sigma, scale in _PASSES:
        misfit = local[:, 2] - ndimage.map_coordinates(height, position.T, order=1, mode="nearest")
        trust = (1 + (misfit / scale) ** 2) ** -2
        total, weight = (
            ndimage.gaussian_filter(node_sums(x), sigma) for x in (trust * misfit, trust)
        )
        height += total / (weight + 1e-3 * weight.max())
    reach = int(np.ceil(gap / SPACING / 2))
    closed = ndimage.grey_closing(
        np.pad(node_sums(None) > 0, reach), 2 * reach + 1, mode="constant"
    )
    present = closed[reach : reach + shape[0], reach : reach + shape[1]]
    return np.dstack([np.moveaxis(np.indices(shape), 0, -1) * step + low, height]), present


def _triangles(nodes: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Two triangles for a cell with four corners, and one for a cell with three."""
    index = np.arange(present.size).reshape(present.shape)
    ring = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1)
    ring = ring.reshape(-1, 4)
    has = present.ravel()[ring]
    whole, partial = ring[has.all(axis=1)], has.sum(axis=1) == 3
    triangles = np.vstack(
        [whole[:, [0, 1, 2]], whole[:, [0, 2, 3]], ring[partial][has[partial]].reshape(-1, 3)]
    )
    corners = nodes.reshape(-1, 3)[triangles]
    sides = corners - np.roll(corners, 1, axis=1)
    longest = np.linalg.norm(sides, axis=2).max(axis=1)
    # Clipping to the volume may flatten a triangle at its edge.
    solid = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) > 1e-3
    return triangles[(longest < STEEPEST * SPACING) & solid]
