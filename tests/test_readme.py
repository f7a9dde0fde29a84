"""The README's examples run as they are printed, and the docs' links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import tsingy

ROOT = Path(__file__).resolve().parents[1]


def example(heading):
    section = (ROOT / "README.md").read_text(encoding="utf-8").split(f"## {heading}\n")[1]
    return re.search(r"```\w+\n(.*?)```", section, re.DOTALL)[1]


def output_of(*command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_pipe(workdir):
    scores = output_of("bash", "-e", "-o", "pipefail", "-c", example("In a pipe"))
    assert float(re.search(r"f1=(\S+)", scores)[1]) > 0.7
    assert Path("fault.png").read_bytes().startswith(b"\x89PNG")


def test_the_sconstruct(workdir):
    Path("SConstruct").write_text(example("In an `SConstruct`"))
    output_of("scons")
    assert Path("Fig/fault.png").read_bytes().startswith(b"\x89PNG")


def test_the_python(workdir):
    assert float(output_of(sys.executable, "-c", example("In Python"))) > 0.7


@pytest.mark.parametrize("name", tsingy.__all__)
def test_every_public_name_is_documented(name):
    assert getattr(tsingy, name).__doc__


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_lead_to_pages_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{name}#{anchor}"
