"""Numbers as text, a whole array at a time.

`format_rows` gives the very bytes of format's `g`. A number becomes groups of four characters that
are looked up in tables. Zeros that `g` leaves out are NUL there, and are deleted from all the text
at once.
"""

import functools
from collections.abc import Sequence

import numpy as np

_GROUP = 10_000
_PLACES = 16  # After the point: enough for twelve digits from 1e-4, below which `g` has exponents.
_POWERS = 10 ** np.arange(_PLACES + 1, dtype=np.int64)


def format_rows(
    start: str, columns: Sequence[np.ndarray], digits: Sequence[int], delimiter: str
) -> str:
    """Return a line for each row: `start`, then the delimiter and `g` numeral of each column."""
    groups = [
        group
        for values, count in zip(columns, digits, strict=True)
        for group in _groups(np.asarray(values, float), count, delimiter)
    ]
    ends = np.full(len(groups[0]), _packed(["\n"])[0])
    text = np.column_stack([*groups, ends]).tobytes().translate(None, b"\0").decode()
    return text and start + text[:-1].replace("\n", "\n" + start) + "\n"


def format_fixed(rows: np.ndarray, on_a_line: int, *, is_padded: bool) -> str:
    """Return each row on lines of its own, with six decimals, after a space or in 16 columns."""
    if not np.all(np.abs(rows) < 9_999_999):  # Sign and digits would fill the field.
        form = "{:16.7e}" if is_padded else " {:.6f}"
        lines = (row[at : at + on_a_line] for row in rows for at in range(0, len(row), on_a_line))
        return "".join("".join(map(form.format, line)) + "\n" for line in lines)
    parts = np.divmod(np.rint(np.abs(rows, dtype=float) * 1e6).astype(np.int64), 10**6)
    whole, millionths = (part.astype(np.int32) for part in parts)
    text = np.zeros((*rows.shape, 17), np.uint8)
    for place in range(15, 9, -1):
        millionths, digit = np.divmod(millionths, 10)
        text[..., place] = digit + ord("0")
    blank = ord(" ") * is_padded
    before = np.where(np.signbit(rows), ord("-"), blank).astype(np.uint8)
    for place in range(8, 0, -1):
        is_digit = (whole > 0) | (place == 8)
        whole, digit = np.divmod(whole, 10)
        text[..., place] = np.where(is_digit, digit + ord("0"), before)
        before[~is_digit] = blank
    text[..., 0], text[..., 9] = ord(" "), ord(".")
    text[:, on_a_line - 1 :: on_a_line, 16] = text[:, -1, 16] = ord("\n")
    return text.tobytes().translate(None, b"\0").decode()


def _groups(values: np.ndarray, digits: int, delimiter: str) -> list[np.ndarray]:
    size = np.abs(values)
    is_plain = ((size >= 1e-4) & (size < 10.0**digits - 1)) | (size == 0)
    size = np.where(is_plain, size, 0)
    exponents = np.searchsorted(10.0 ** np.arange(-4, digits), size, "right") - 5
    places = np.minimum(digits - 1 - exponents, _PLACES - 1)
    scaled = size * _POWERS[places]
    rounded = np.rint(scaled)
    # The product has a rounding of its own, which could settle a near tie the wrong way.
    is_plain &= np.abs(scaled - rounded) < 0.499
    whole, fraction = np.divmod(rounded.astype(np.int64), _POWERS[places])
    fraction *= _POWERS[_PLACES - places]
    leading, units, trailing = _tables()
    groups: list[np.ndarray] = []
    while not groups or whole.any():
        whole, group = np.divmod(whole, _GROUP)
        groups.insert(0, (leading if groups else units)[group + _GROUP * (whole > 0)])
    groups.insert(0, np.where(np.signbit(values), *_packed([delimiter + "-", delimiter])))
    if fraction.any():
        groups.append(np.where(fraction > 0, *_packed([".", ""])))
    for power in _POWERS[-5::-4]:
        if fraction.any():
            group, fraction = np.divmod(fraction, power)
            groups.append(trailing[group + _GROUP * (fraction > 0)])
    if len(rare := np.flatnonzero(~is_plain)):
        texts = [f"{delimiter}{value:.{digits}g}" for value in values[rare].tolist()]
        width = max(len(groups), (max(map(len, texts)) + 3) // 4)
        groups += [np.zeros_like(groups[0]) for _ in range(width - len(groups))]
        for group, part in zip(groups, _packed(texts, width).reshape(-1, width).T, strict=True):
            group[rare] = part
    return groups


def _packed(texts: Sequence[str], groups: int = 1) -> np.ndarray:
    return np.array(texts, f"S{4 * groups}").view(np.uint32)


@functools.cache
def _tables() -> tuple[np.ndarray, ...]:
    """Each group without its outer zeros; then, for one with digits beyond it, in full."""
    full = [f"{group:04d}" for group in range(_GROUP)]
    leading, trailing = [text.lstrip("0") for text in full], [text.rstrip("0") for text in full]
    return tuple(_packed(bare + full) for bare in (leading, ["0", *leading[1:]], trailing))
