"""What all the programs promise: each kind of bad input gets one line, and leaves nothing."""

import os
import pty
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tsingy.formats.rsf import write_rsf
from tsingy.formats.rsf.header import END_OF_HEADER
from tsingy.program.selfdoc import PACKAGE, find_programs, read_manual

MANUALS = {name: read_manual(path) for name, path in find_programs().items()}
READERS = [name for name, manual in MANUALS.items() if "Input" in manual.streams]

# The keys that a program cannot run without, and those that one of its files needs.
REQUIRED = {
    "sfcnntrain": ["weights=w.safetensors", "steps=1"],
    "sfcubesegy": ["tape=out.sgy"],
    "sfhorblend": ["horizons=in.rsf"],
    "sfhorsample": ["horizons=in.rsf"],
    "sfpicks": ["file=picks.dat"],
    "sfrgtflatten": ["rgt=in.rsf"],
    "sftraverse": ["path=0,0,2,3"],
    "sfscore": ["truth=in.rsf"],
    "tsingy faults": ["in.rsf"],
    "tsingy horizons": ["in.rsf"],
    "tsingy interpret": ["in.rsf"],
    "tsingy maps": ["in.rsf"],
    "tsingy view": ["in.rsf", "browser=n"],
}
# These say how they read a file, which may come before the refusal of another.
TELLERS = ("sfcnntrain", "sfpicks")
COMPANIONS = {
    ("sfcnnpredict", "horizons"): ["model=rgt"],
    ("sfcnntrain", "data"): ["label=in.rsf"],
    ("sfcnntrain", "label"): ["data=in.rsf"],
    ("sfrgthorizon", "confidence"): ["image=in.rsf"],
    ("sffaultsurf", "rgt"): ["image=in.rsf"],
    ("sffaultthin", "dip"): ["strike=in.rsf"],
    ("sffaultthin", "strike"): ["dip=in.rsf"],
    ("sffaultsurf", "dip"): ["strike=in.rsf"],
    ("sffaultsurf", "strike"): ["dip=in.rsf"],
}


def keys_of(*kinds):
    return [
        pytest.param(name, key, id=f"{name}-{key.name}")
        for name, manual in MANUALS.items()
        for key in manual.keys.values()
        if key.kind in kinds
    ]


def packed(sizes, samples):
    return f"{sizes} data_format=native_float in=stdin\n".encode() + END_OF_HEADER + bytes(samples)


BAD_FILES = {
    "is empty": b"",
    "sfsegycube": b"\xc3\x40" * 1600 + bytes(25) + b"\x05" + bytes(2000),
    "expected 480 bytes for n1=6 n2=5 n3=4, found 479": packed("n1=6 n2=5 n3=4", 479),
    "n2=0 is not a positive": packed("n1=6 n2=0", 0),
    "n1=-6 is not a positive": packed("n1=-6", 24),
    "cut off": packed("n1=1e4 n2=1e4 n3=1e4", 24),
    "cannot read its binary": b"n1=6 data_format=native_float in=gone.rsf@",
}


@pytest.fixture
def refused(run):
    rgt = np.cumsum(np.random.default_rng(0).random((4, 5, 24)), axis=2)
    write_rsf("in.rsf", rgt, {"d1": 1})
    Path("picks.dat").write_text("1 1 5\n1 2 5\n2 1 6\n")

    def refused(name, *keys, fails, stdin="in.rsf"):
        before = {path: path.read_bytes() for path in Path().iterdir()} | {Path("out"): b""}
        words = [*REQUIRED.get(name, []), *keys]
        errors = run(name, *words, stdin=stdin, stdout="out", fails=fails).stderr
        assert all(line.startswith(f"{name}: ") for line in errors.splitlines())
        assert 1 <= errors.count("\n") <= 1 + (name in TELLERS)
        assert {path: path.read_bytes() for path in Path().iterdir()} == before

    return refused


@pytest.mark.parametrize("name", READERS)
def test_bad_stdin(refused, name):
    for message, content in BAD_FILES.items():
        refused(name, stdin=content, fails=message)


@pytest.mark.parametrize("name", READERS)
def test_a_cut_pipe(refused, name):
    source, sink = os.pipe()
    with open(sink, "wb") as stream:
        stream.write(Path("in.rsf").read_bytes()[:-5])
    refused(name, stdin=source, fails="expected 1920 bytes for n1=24 n2=5 n3=4, found 1915")


@pytest.mark.parametrize("name", [*READERS, "sfsegycube"])
def test_a_terminal_on_stdin(refused, name):
    master, slave = pty.openpty()
    with open(master):
        refused(name, "verb=n", stdin=slave, fails="terminal")


@pytest.mark.parametrize(("name", "key"), keys_of("input"))
def test_bad_side_inputs(refused, name, key):
    write_rsf("other.rsf", np.cumsum(np.ones((3, 7, 9)), axis=2))
    companions = COMPANIONS.get((name, key.name), [])
    sizes = "n1=9" if key.name == "horizons" else "n1=9 n2=7 n3=3"
    refused(name, *companions, f"{key.name}=other.rsf", fails=sizes)
    refused(name, *companions, f"{key.name}=none.rsf", fails="cannot read none.rsf")


@pytest.mark.parametrize(("name", "key"), keys_of("output"))
def test_bad_outputs(refused, name, key):
    refused(name, f"{key.name}=none/a.rsf", fails="cannot write none/a.rsf")
    refused(name, f"{key.name}=in.rsf", fails="also an input")


@pytest.mark.parametrize("name", MANUALS)
def test_bad_keys(refused, name):
    for key in [*MANUALS[name].keys.values(), *MANUALS[name].shared_keys]:
        if key.kind in ("int", "float", "bool") or key.allowed:
            refused(name, f"{key.name}=$(x)", fails=f"{key.name}=$(x) is not")
        low, dots, high = key.allowed.replace("<", "").partition("..")
        for bound, beyond in (low, -1), (high, 1):
            if dots and bound:
                word = f"{key.name}={int(float(bound)) + beyond}"
                refused(name, word, fails=f"{word} is out of range")


@pytest.mark.parametrize(
    ("name", "key"), [("sfcnnpredict", "model"), ("sfcnntrain", "init"), ("tsingy faults", "model")]
)
def test_damaged_weights(refused, name, key):
    whole = (PACKAGE / "networks/weights/fault.safetensors").read_bytes()
    for content in b"", whole[: len(whole) // 2], b"\xff" * 8 + whole[8:]:
        Path("bad.safetensors").write_bytes(content)
        refused(name, f"{key}=bad.safetensors", fails="bad.safetensors is damaged")


def test_help_loads_no_heavy_library():
    script = """
import importlib, sys
from tsingy.program.selfdoc import module_name, find_programs
for path in find_programs().values():
    importlib.import_module(module_name(path)).main(["--help"])
    heavy = {"torch", "numba", "scipy", "matplotlib", "dask", "segyio", "xarray", "openzgy"}
    heavy &= set(sys.modules)
    assert not heavy, (path.name, heavy)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("\nEXAMPLE\n") == len(MANUALS)
