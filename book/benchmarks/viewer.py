"""The viewer.

`tsingy view` on a SEG-Y survey of IBM floats, with a fault volume of the same size and ten horizons
beside it. All are in the page cache. The browser is a headless Chromium of 1600 × 900 pixels with
no GPU, on the same processor.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import segyio
from harness import Row

FLAGS = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--no-first-run", "--disable-gpu"),
]
WAIT = """async ([selector, wanted]) => {
  for (const start = Date.now(); !document.querySelector(selector) === wanted; ) {
    if (Date.now() - start > 600000) throw new Error(`waited in vain for ${selector}`);
    await new Promise(requestAnimationFrame);
  }
}"""
# The median milliseconds from a turn of the wheel to the frame after the new slice is drawn.
STEP = """async ([panel, steps]) => {
  const canvas = document.querySelector(`#${panel} canvas`), times = [];
  while (times.length < steps) {
    const [start, title] = [performance.now(), canvas.ariaLabel];
    canvas.dispatchEvent(new WheelEvent("wheel", { deltaY: 100 }));
    while (canvas.ariaLabel === title) {
      if (performance.now() - start > 600000) throw new Error("the panel does not step");
      await new Promise(requestAnimationFrame);
    }
    times.push(performance.now() - start);
  }
  return times.sort((a, b) => a - b)[steps >> 1];
}"""


def write_survey(path: Path, inline: np.ndarray, count: int) -> None:
    """Repeat one inline, which segyio encodes."""
    segyio.tools.from_array3D(path, inline[None].astype(np.float32), format=1)
    content = np.fromfile(path, np.uint8)
    traces = content[3600:].reshape(len(inline), -1)
    with path.open("wb") as file:
        file.write(content[:3600].data)
        for number in range(1, count + 1):
            traces[:, 188:192].view(">i4")[:] = number
            file.write(traces.data)
        os.fsync(file.fileno())


def write_horizons(path: Path, side: int) -> None:
    with path.open("w") as file:
        file.write("# Horizon\tX\tY\tInline\tCrossline\tZ (ms)\n")
        for number in range(1, 11):
            depths = side * (0.35 * number + 0.1 * np.sin(np.arange(side) * 20 / side))
            ends = [f"{crossline}\t{z:.3f}\n" for crossline, z in enumerate(depths, 1)]
            for inline in range(1, side + 1):
                start = f'"H{number}"\t600000.25\t6000000.25\t{inline}\t'
                file.write(start + start.join(ends))


def times(quick: bool) -> Iterator[Row]:
    """The first picture is timed from the start of the command, with the browser already open.
    A step is the median of 20, from a turn of the wheel until the slice and its overlays are drawn.
    While stepping, these slices come at every second sample; they come whole after a pause.
    """
    from playwright.sync_api import sync_playwright

    side, steps = (60, 3) if quick else (1000, 20)
    size = f"{side * side * (240 + 4 * side) / 1e9:.2g} GB"
    if not (browser := shutil.which(os.environ.get("TSINGY_BROWSER", "chromium"))):
        yield Row(f"First picture of a {size} survey", None, note="needs Chromium")
        return
    noise = np.random.default_rng(0).standard_normal((side, side))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        write_survey(Path(folder, "survey.sgy"), noise, side)
        write_survey(Path(folder, "survey-faults.sgy"), noise > 2, side)
        write_horizons(Path(folder, "survey-horizons.dat"), side)
        chromium = playwright.chromium.launch(executable_path=browser, args=FLAGS)
        page = chromium.new_page(viewport={"width": 1600, "height": 900})
        page.set_default_timeout(600_000)

        # Opening reads every trace header, so out of the cache it goes at the speed of the disk.
        with Path(folder, "survey.sgy").open("rb", buffering=0) as file:
            while file.read(2**24):
                pass

        start = time.perf_counter()
        command = [sys.executable, "-m", "tsingy.command", "view", "survey.sgy", "browser=n"]
        server = subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True)
        try:
            page.goto(server.stdout.readline().strip())
            page.evaluate(WAIT, ["#inline canvas[aria-label]", True])
            yield Row(f"First picture of a {size} survey", time.perf_counter() - start, "s")

            page.evaluate(WAIT, ["#fault-layer:not([hidden])", True])
            early = page.evaluate(STEP, ["inline", steps])
            page.evaluate(WAIT, ["[aria-busy=true]", False])
            whole = time.perf_counter() - start
            yield Row("Horizons read, and time slices at full resolution, after", whole, "s")
            yield Row("Step to the next inline, while horizons and time slices load", early, "ms")
            for panel in "inline", "crossline", "slice":
                what = f"Step to the next {panel.replace('slice', 'time slice')}"
                yield Row(what, page.evaluate(STEP, [panel, steps]), "ms")
            memory = peak_megabytes(server.pid)
        finally:
            server.send_signal(signal.SIGINT)
            server.communicate()
        yield Row(f"Peak memory of the server on a {size} survey", memory, "MB", note="on Linux")


def peak_megabytes(process: int) -> float | None:
    status = Path(f"/proc/{process}/status")
    if not status.exists():
        return None
    return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
