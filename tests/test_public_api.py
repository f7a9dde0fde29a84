"""The public names: their stub, their docstrings and the examples in those."""

import ast
import doctest
import importlib.metadata
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import tsingy

FUNCTIONS = [name for name in tsingy.__all__ if name.islower()]
RELEASED = """TsingyError read_rsf write_rsf synthesize predict_faults predict_structure
extract_fault_surfaces estimate_slopes estimate_orientation diffuse diffuse_with_features
smooth_implicitly dominant_amplitude spectral_amplitudes s_transform inverse_s_transform coherence
fault_likelihood vote_faults thin_faults super_resolve faults_from_coherence predict_rgt read_picks
extract_horizons flatten score_faults score_image score_slopes score_rgt"""


def test_the_stub_names_what_the_package_exports():
    stub = ast.parse(Path(tsingy.__file__).with_suffix(".pyi").read_text())
    # Only `import a as a` exports a name from a stub.
    stated = {
        alias.asname: node.module
        for node in stub.body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
        if alias.asname == alias.name
    }
    assert stated == {name: f"tsingy.{home}" for name, home in tsingy._HOMES.items()}


def test_released_names_remain():
    assert set(RELEASED.split()) <= set(tsingy.__all__)


def test_the_version_is_the_distributions():
    assert tsingy.__version__ == importlib.metadata.version("tsingy")


def test_importing_loads_nothing_heavy():
    code = "import sys, tsingy; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("name", FUNCTIONS)
def test_result_types_are_public(name):
    function = inspect.unwrap(getattr(tsingy, name))
    returned = function.__annotations__["return"]
    returned = function.__globals__.get(returned) if isinstance(returned, str) else returned
    if inspect.isclass(returned) and returned.__module__.startswith("tsingy"):
        assert getattr(tsingy, returned.__name__) is returned


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_is_documented(name):
    function = getattr(tsingy, name)
    text = inspect.getdoc(function).partition("Parameters\n----------\n")[2]
    headings = re.findall(r"^([\w*, ]+?)(?: :.*)?$", text.partition("\n---")[0], re.MULTILINE)
    documented = set(re.findall(r"\w+", " ".join(h for h in headings if not h.startswith(" "))))
    assert set(inspect.signature(function).parameters) <= documented


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_runs(name, workdir):
    text = inspect.getdoc(getattr(tsingy, name))
    example = doctest.DocTestParser().get_doctest(text, {}, f"tsingy.{name}", None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    report = []
    outcome = runner.run(example, out=report.append)
    assert outcome.attempted, "the docstring has no example"
    assert not outcome.failed, "".join(report)
