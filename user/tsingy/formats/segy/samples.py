"""The sample formats of SEG-Y revision 2.1, decoded to float32."""

import numpy as np

from tsingy.formats.segy.buffers import working_array

IBM, IEEE = 1, 5
# Format 4, fixed point with gain, has been obsolete since revision 1.
_TYPES = {1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8", 10: "u4"}
_TYPES |= {11: "u2", 12: "u8", 15: "u3", 16: "u1"}
SAMPLE_BYTES = {code: int(name[1]) for code, name in _TYPES.items()}


def decode(raw: np.ndarray, code: int, order: str) -> np.ndarray:
    """Turn bytes [traces, n1 × width] into samples [traces, n1]. `order` is "<" or ">"."""
    name = _TYPES[code]
    if code == IBM:
        return decode_ibm(raw.view(order + name))
    if name[1] == "3":
        triples = raw.reshape(len(raw), raw.shape[1] // 3, 3)
        words = np.zeros((*triples.shape[:2], 4), np.uint8)
        words[..., :3] = triples if order == ">" else triples[..., ::-1]
        return (words.view(f">{name[0]}4")[..., 0] >> 8).astype(np.float32)
    with np.errstate(over="ignore", invalid="ignore"):
        return raw.view(order + name).astype(np.float32)


def decode_ibm(words: np.ndarray) -> np.ndarray:
    """Return ±fraction · 2⁻²⁴ · 16^(e − 64) exactly, whether or not it is normalised.

    The top byte alone, read as an IEEE float, is ±2^(2e − 127). Multiplying by it twice
    supplies sign and exponent in vector instructions, with no table and no branch.
    """
    bits, fractions = (
        working_array(name, words.shape, np.uint32) for name in ("bits", "fractions")
    )
    bits[...] = words
    values = (
        np.bitwise_and(bits, np.uint32(0x00FFFFFF), out=fractions).view(np.int32).astype(np.float32)
    )
    values *= np.float32(2.0**-26)
    with np.errstate(over="ignore", under="ignore"):
        for mask in (0xFF000000, 0x7F000000):
            bits &= np.uint32(mask)
            values *= bits.view(np.float32)
    return values


def likelier_float_format(words: np.ndarray, code: int) -> int | None:
    """Return the other float format if these 4-byte words plainly are in it.

    The fraction of a normalised IBM float never starts with a zero digit. In IEEE floats that
    span a few octaves, as seismic amplitudes do, about one in thirteen has that pattern.
    """
    words = np.sort(words[(words & 0x7FFFFFFF) != 0])
    words = words[1:][words[1:] != words[:-1]]
    if len(words) < 1000 or not 0.2 < np.mean(words >> 31) < 0.8:
        return None
    leading_zeros = np.mean((words & 0x00F00000) == 0)
    if code == IBM:
        return IEEE if 0.04 < leading_zeros < 0.12 else None
    return IBM if leading_zeros == 0 else None
