"""One HTML file that works offline. It has no script, and all that is given to it stays text."""

import base64
import io
import re
from collections.abc import Iterable, Sequence
from html import escape

from tsingy.formats.text_rows import number_in

VERSION = 1
#: Pictures are reduced to this width, and kept as JPEG, so that the page can be sent by mail.
_WIDEST = 1500
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white; margin: 0 auto;
  max-width: 78rem; padding: 1rem 1.5rem 4rem; overflow-wrap: anywhere }
h1 { margin: 0.6rem 0 0.2rem } h2 { margin-top: 2.4rem; border-bottom: 1px solid #ccc }
nav a { margin-right: 1.1rem; color: #0050d0; text-decoration: none; display: inline-block }
.table { overflow-x: auto; margin: 0.8rem 0 } table { border-collapse: collapse; font-size: 0.9rem }
th, td { padding: 0.2rem 0.7rem; text-align: left; vertical-align: top; overflow-wrap: normal }
th { border-bottom: 1px solid #666 } tbody tr:nth-child(even) { background: #f4f4f4 }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap }
.pictures { display: grid; gap: 1rem; align-items: start }
.paired { grid-template-columns: repeat(auto-fill, minmax(min(28rem, 100%), 1fr)) }
img { max-width: 100%; max-height: 70rem; break-inside: avoid }
pre { background: #f4f4f4; padding: 0.8rem; white-space: pre-wrap }
@media print { nav { display: none } h2, h3 { break-after: avoid } }
"""
_MARKED_PICTURE = re.compile(
    r'<img alt="[^"<>]*" src="data:image/jpeg;base64,[\w+/=]+" data-origin="(\w+)">'
)


def picture_element(png: bytes, description: str, origin: str = "") -> str:
    """`origin` is a checksum of what it shows, by which a later page can take it over."""
    from PIL import Image

    picture, jpeg = Image.open(io.BytesIO(png)).convert("RGB"), io.BytesIO()
    picture.thumbnail((_WIDEST, 4 * _WIDEST))
    picture.save(jpeg, "JPEG", quality=85, subsampling=0)
    content = base64.b64encode(jpeg.getvalue()).decode()
    mark = f' data-origin="{origin}"' if origin else ""
    return f'<img alt="{escape(description)}" src="data:image/jpeg;base64,{content}"{mark}>'


def pictures_by_origin(page: bytes) -> dict[str, str]:
    return {found[1]: found[0] for found in _MARKED_PICTURE.finditer(page.decode(errors="replace"))}


class ReportPage:
    def __init__(self, title: str) -> None:
        self._title = title
        self._chapters: list[str] = []
        self._parts: list[str] = []

    def chapter(self, title: str) -> None:
        self._chapters.append(title)
        self._parts.append(f'<h2 id="part{len(self._chapters)}">{escape(title)}</h2>')

    def heading(self, title: str) -> None:
        self._parts.append(f"<h3>{escape(title)}</h3>")

    def text(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def commands(self, lines: Iterable[str]) -> None:
        self._parts.append("<pre>" + "\n".join(map(escape, lines)) + "</pre>")

    def pictures(self, elements: Sequence[str], paired: bool = True) -> None:
        """Each is from `picture_element`."""
        self._parts += [f'<div class="pictures{" paired" * paired}">', *elements, "</div>"]

    def table(self, titles: Sequence[str], rows: Sequence[Sequence[str]], most: int = 50) -> None:
        shown = [[*row, *[""] * len(titles)][: len(titles)] for row in rows[:most]]
        styles = [
            ' class="number"' * all(number_in(c.rstrip("%")) is not None for c in cells if c)
            for cells in zip(*shown, strict=True)
        ]

        def line(tag: str, cells: Sequence[str]) -> str:
            pairs = zip(styles, cells, strict=False)
            return f"<tr>{''.join(f'<{tag}{style}>{escape(c)}</{tag}>' for style, c in pairs)}</tr>"

        self._parts += ['<div class="table"><table>', f"<thead>{line('th', titles)}</thead><tbody>"]
        self._parts += [*(line("td", row) for row in shown), "</tbody></table></div>"]
        if len(rows) > most:
            self.text(f"These are the first {most} of {len(rows)}.")

    def html(self) -> bytes:
        links = [f'<a href="#part{n}">{escape(t)}</a>' for n, t in enumerate(self._chapters, 1)]
        lines = [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta name="generator" content="Tsingy report {VERSION}">',
            '<meta http-equiv="Content-Security-Policy"'
            " content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">",
            f"<title>{escape(self._title)}</title><style>{_STYLE}</style></head><body>",
            f"<h1>{escape(self._title)}</h1><nav>{''.join(links)}</nav>",
            *self._parts,
            "</body></html>\n",
        ]
        return "\n".join(lines).encode(errors="replace")
