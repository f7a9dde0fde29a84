"""A small survey with results whose right values are known, and a viewer to serve it."""

import asyncio
import contextlib
import http.client
import json
import sys
import threading
import time
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
import segyio

from tsingy.formats.survey import SurveyOptions, open_survey
from tsingy.viewer import applying
from tsingy.viewer.server import Server
from tsingy.viewer.viewer import Viewer

SHAPE = 12, 30, 50
INLINES, CROSSLINES, TIMES = 100 + 2 * np.arange(12), 500 + np.arange(30), 200 + 4 * np.arange(50)
# Three vertical faults along the inline axis: number, crossline index, probability, throw in ms.
FAULTS = [(1, 8, 0.9, 4.0), (2, 20, 0.6, 12.0), (3, 26, 0.3, "")]


def map_position(inline, crossline):
    return 600_000 + 20 * crossline - 6 * inline, 6_000_000 + 15 * crossline + 8 * inline


def write_segy(path, cube):
    spec = segyio.spec()
    spec.ilines, spec.xlines, spec.samples = INLINES, CROSSLINES, TIMES
    spec.format, spec.sorting = 5, 2
    with segyio.create(path, spec) as file:
        for number, (i3, i2) in enumerate(np.ndindex(SHAPE[:2])):
            inline, crossline = int(INLINES[i3]), int(CROSSLINES[i2])
            x, y = map_position(inline, crossline)
            file.header[number] = {189: inline, 193: crossline, 181: x, 185: y, 71: 1, 109: 200}
            file.trace[number] = cube[i3, i2]


def write_fault_files(folder):
    table = ["fault,samples,dip,min1,max1,min2,max2,min3,max3,throw_mean_z,sense\n"]
    sticks, mesh = [], []
    for number, index, _, throw in FAULTS:
        crossline = CROSSLINES[index]
        table.append(
            f"{number},{700 - 100 * number},90,0.22,0.3,{crossline},{crossline},104,112,{throw},\n"
        )
        mesh.append(f"GOCAD TSurf 1\nHEADER {{\nname:Fault_{number}\n}}\nTFACE\n")
        for vertex, (inline, z) in enumerate([(104, 220), (108, 260), (112, 300), (104, 300)], 1):
            x, y = map_position(inline, crossline)
            sticks.append(f"INLINE- {inline} {crossline} {x} {y} {z} Fault_{number} 1\n")
            mesh.append(f"PVRTX {vertex} {x} {y} {z} 1.5\n")
        mesh.append("TRGL 1 2 4\nTRGL 2 3 4\nEND\n")
    for ending, lines in ("surfaces.csv", table), ("sticks.txt", sticks), ("surfaces.ts", mesh):
        (folder / f"survey-{ending}").write_text("".join(lines))


@pytest.fixture
def cubes(workdir):
    """survey.sgy and its results in the working folder. Peaks lie at samples 2.3, 12.3, ..."""
    i3, i2, i1 = np.indices(SHAPE)
    image = np.cos(2 * np.pi * (i1 - 2.3) / 10) * (100 + 10 * i3 + i2)
    cubes = {
        "": image,
        "-fed": -image,
        "-faults": 0.0 * i1,
        "-surfaces": 0 * i1,
        "-rgt": i1 + i2 / 8,
    }
    for number, index, probability, _ in FAULTS:
        cubes["-faults"][:, index], cubes["-surfaces"][:, index] = probability, number
    for ending, cube in cubes.items():
        cubes[ending] = cube.astype(np.float32)
        write_segy(f"survey{ending}.sgy", cubes[ending])
    write_fault_files(workdir)
    rows = [
        f'"{name}"\t{inline}\t{crossline}\t{top + crossline - 500}\n'
        for name, top in (("Top", 240), ("<img src=x onerror=alert(1)>", 320))
        for inline in INLINES
        for crossline in CROSSLINES[2:]
    ]
    Path("survey-horizons.dat").write_text("# Horizon\tInline\tCrossline\tZ (ms)\n" + "".join(rows))
    return cubes


class Client:
    """Requests to one of our own viewers."""

    def __init__(self, address):
        self.address, parts = address, urlsplit(address)
        self.port, self.root = parts.port, parts.path

    def ask(self, path, body=None, headers=(), root=None):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, 60)) as link:
            method = "GET" if body is None else "POST"
            link.request(method, (self.root if root is None else root) + path, body, dict(headers))
            response = link.getresponse()
            return response.status, response.read()

    def json(self, path, entry=None):
        status, content = self.ask(f"api/{path}", None if entry is None else json.dumps(entry))
        assert status == 200, content
        return json.loads(content)

    def wait_for(self, is_reached):
        """The first status that `is_reached`."""
        deadline = time.monotonic() + 300
        while not is_reached(status := self.json("status")):
            assert time.monotonic() < deadline, status
            time.sleep(0.05)
        return status

    def samples(self, path):
        status, content = self.ask(f"api/{path}")
        assert status == 200, content
        return np.frombuffer(content, "<f4")


@pytest.fixture
def stand_in(monkeypatch):
    """Have Apply run this Python text in place of `tsingy interpret`."""
    return lambda text: monkeypatch.setattr(applying, "PROGRAM", (sys.executable, "-c", text))


@pytest.fixture
def client_of():
    return Client


@pytest.fixture
def serve(workdir):
    """Start a viewer in this process: `serve("survey.sgy", "result.sgy")` gives a `Client`."""
    with contextlib.ExitStack() as stack:

        def serve(file="survey.sgy", *given, out=None, proxy=None, **keys):
            options = SurveyOptions(**keys)
            viewer = Viewer(open_survey(file, options), options, list(map(Path, given)), out=out)
            stack.callback(viewer.close)
            viewer.find_results()
            server, loop = Server(viewer, proxy=proxy), asyncio.new_event_loop()
            task = loop.create_task(server.serve())
            thread = threading.Thread(target=loop.run_until_complete, args=[asyncio.wait([task])])
            thread.start()
            stack.callback(loop.close)
            stack.callback(thread.join)
            stack.callback(loop.call_soon_threadsafe, task.cancel)
            return Client(server.address)

        yield serve
