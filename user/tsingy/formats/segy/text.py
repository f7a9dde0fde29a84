"""The textual header: its encoding, and what it says of line numbers and of depth."""

import re

TEXT_BYTES = 3200
_LINE_WORDS = {
    "iline": r"(?<![A-Z])(?:IN[- _]?LINES?|I[-_]?LINES?|INL|IL|SUB[- ]?LINE)(?![A-Z])",
    "xline": r"(?<![A-Z])(?:CROSS[- _]?LINES?|X[- _]?LINES?|CRL|XL)(?![A-Z])",
}
_DEPTH = re.compile(
    r"\bDEPTH (?:MIN|DOMAIN|SAMPL|INTERVAL|STEP|INCREMENT)|\bDOMAIN\W+DEPTH"
    r"|\b(?:SAMPLE|SAMPLING) (?:INTERVAL|RATE)\W+[\d.]+ ?(?:M|METERS?|METRES?|FT|FEET)\b(?![./])"
)
_TIME = re.compile(r"\bTIME (?:MIN|DOMAIN)|\bDOMAIN\W+TIME|\bTWT\b|(?:TO|IN) TIME\b")


def decode_text(block: bytes) -> str:
    """Decode ASCII or EBCDIC, whichever reads better, in upper case."""
    readings = [block.decode(encoding).upper() for encoding in ("latin-1", "cp037")]
    return max(readings, key=lambda text: len(re.findall("[A-Z0-9 ]", text)))


def is_text(block: bytes) -> bool:
    """Tell an extended textual header from traces, whose headers are mostly zero bytes."""
    return len(block) == TEXT_BYTES and not re.search("[^ -~\r\n\t]", decode_text(block)[:240])


def encode_text(lines: list[str]) -> bytes:
    """Return 40 EBCDIC cards that end as revision 1 requires."""
    lines = [*lines, *[""] * (38 - len(lines)), "SEG Y REV1", "END TEXTUAL HEADER"]
    cards = [f"C{number:2} {line}"[:80].ljust(80) for number, line in enumerate(lines, 1)]
    return re.sub("[^ -~]", "?", "".join(cards)).encode("cp037")


def hinted_bytes(text: str, key: str) -> list[int]:
    """Return the bytes that the text may give for "iline" or "xline", likeliest first."""
    word = _LINE_WORDS[key]
    patterns = [
        word + r"(?:_?3D)?\D{0,40}?(?:BYTES?|LOC\w*|POS\w*|@)\D{0,12}?(\d{1,3})(?!\d)",
        word + r"(?:_?3D)?\D{0,40}?(\d{1,3}) ?- ?(\d{1,3})(?!\d)",
        r"(?<!\d)(\d{1,3}) ?- ?(\d{1,3})\W{1,12}(?:3-?D )?" + word,
    ]
    cards = [text[start : start + 80] for start in range(0, len(text), 80)]
    found = []
    for pattern in patterns:
        for match in (match for card in cards for match in re.finditer(pattern, card)):
            first, *last = map(int, match.groups())
            # "INLINES 100-300" is a range of lines, not of bytes.
            if 1 <= first <= 239 and (not last or last[0] - first in (1, 3)):
                found.append(first)
    return list(dict.fromkeys(found))[:3]


def says_depth(text: str) -> bool:
    return bool(_DEPTH.search(text)) and not _TIME.search(text)
