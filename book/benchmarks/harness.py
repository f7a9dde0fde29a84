"""Run the benchmarks and join their results into one Markdown page.

    python harness.py                  every topic, as a page on stdout
    python harness.py segy --quick     one topic, at a small size
    python harness.py --write          every topic, into docs/benchmarks.md

A topic is a module in this folder. Its docstring is a title and an optional paragraph, and
its `run(quick)` yields `Row`s. Modules whose names start with `_` are helpers.
"""

import argparse
import functools
import importlib
import inspect
import json
import os
import platform
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).resolve().parent
PAGE = FOLDER.parents[1] / "docs" / "benchmarks.md"


@dataclass(frozen=True)
class Row:
    """One measured figure, the bound that it should keep, and what a peer achieves."""

    what: str
    measured: float | None  # None when it cannot be measured here; `peer` may say why.
    unit: str = ""
    at_most: float | None = None
    at_least: float | None = None
    peer: str = ""

    def cells(self) -> list[str]:
        bounds = [("≥", self.at_least), ("≤", self.at_most)]
        target = ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
        if self.measured is None:
            return [self.what, "not measured", target, "", self.peer]
        met = (self.at_least is None or self.measured >= self.at_least) and (
            self.at_most is None or self.measured <= self.at_most
        )
        digits = ",.0f" if abs(self.measured) >= 100 else ".3g"
        verdict = ("yes" if met else "**no**") if target else ""
        return [self.what, f"{self.measured:{digits}} {self.unit}", target, verdict, self.peer]


def seconds(job: Callable[[], object], *, repeat: int = 3, warm: bool = True) -> float:
    """Return the shortest of `repeat` runs, after one that compiles and fills caches."""
    if warm:
        job()
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def side(quick: bool) -> int:
    """Return the side of the cube that jobs are timed on."""
    return 48 if quick else 128


@functools.cache
def unit(quick: bool = False) -> float:
    """Return the seconds that SciPy's Gaussian filter (σ = 2) takes on that cube."""
    from scipy.ndimage import gaussian_filter

    cube = np.random.default_rng(0).standard_normal((side(quick),) * 3, np.float32)
    return seconds(lambda: gaussian_filter(cube, 2), repeat=5)


def shared(name: str) -> Path | None:
    """Return a file under TSINGY_DATA, such as "field/gsb-a.rsf", if it is there."""
    folder = os.environ.get("TSINGY_DATA")
    return Path(folder, name) if folder and Path(folder, name).exists() else None


def topics() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("[!_]*.py") if path.stem != "harness")


def processor() -> str:
    import psutil

    name = platform.processor() or platform.machine()
    info = Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else []:
        if line.startswith("model name"):
            name = line.partition(":")[2].strip()
    return f"{name}, {psutil.cpu_count()} cores"


def measure(topic: str, quick: bool) -> dict:
    module = importlib.import_module(topic)
    title, _, text = (inspect.getdoc(module) or topic).partition("\n")
    rows = []
    for row in module.run(quick):
        print(f"{topic}: " + " | ".join(row.cells()), file=sys.stderr, flush=True)
        rows.append(asdict(row))
    return {
        "title": title.rstrip("."),
        "text": text.strip(),
        "rows": rows,
        "machine": processor(),
        "unit": unit(quick),
        "side": side(quick),
    }


def page(results: list[dict]) -> str:
    def table_line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(cell.strip().replace("|", r"\|") for cell in cells) + " |"

    machines = "; ".join(sorted({result["machine"] for result in results}))
    size = min(result["side"] for result in results)
    lines = [
        "# Benchmarks",
        "",
        f"Measured on {machines}. `./run bench` measures them on your machine, and",
        "`python book/benchmarks/harness.py --write` rewrites this page.",
        "",
        f"One *unit* is the time of `scipy.ndimage.gaussian_filter` with σ = 2 on {size}³ float32",
        f"samples in the same run, here {np.median([r['unit'] for r in results]):.3f} s.",
    ]
    if size < side(quick=False):
        lines += ["", "This was a quick run at a small size, where the targets do not apply."]
    for result in results:
        lines += ["", f"## {result['title']}", ""]
        lines += [result["text"], ""] if result["text"] else []
        lines += [table_line(["What", "Measured", "Target", "Met", "Peer"]), "|---" * 5 + "|"]
        lines += [table_line(Row(**row).cells()) for row in result["rows"]]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("topic", nargs="*", help="a topic, or the .json that --save wrote")
    parser.add_argument("--quick", action="store_true", help="small sizes, to test the code")
    parser.add_argument("--save", type=Path, metavar="JSON", help="keep the results in a file")
    parser.add_argument("--write", action="store_true", help="write docs/benchmarks.md")
    options = parser.parse_args()
    results = []
    for topic in options.topic or topics():
        if topic.endswith(".json"):
            results += json.loads(Path(topic).read_text())
        elif topic in topics():
            results.append(measure(topic, options.quick))
        else:
            parser.error(f"there is no topic {topic}; choose from {', '.join(topics())}")
    if options.save:
        options.save.write_text(json.dumps(results, default=float))
    elif options.write:
        PAGE.write_text(page(results), encoding="utf-8")
    else:
        sys.stdout.buffer.write(page(results).encode())


if __name__ == "__main__":
    # Topics import this file by name, and must share its cached unit.
    importlib.import_module("harness").main()
