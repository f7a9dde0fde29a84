import shutil
import subprocess
import sys
from pathlib import Path

TOPIC = '''"""Sums.

Of small numbers.
"""
import numpy as np
from harness import Row

def run(quick):
    yield Row("a | b", np.float32(2.5), "units", at_most=3, peer="Peer: 9")
    yield Row("low", 0.5, at_least=0.6)
    yield Row("absent", None, at_least=1)
'''


def test_saved_results_become_the_page(tmp_path):
    folder = tmp_path / "book" / "benchmarks"
    folder.mkdir(parents=True)
    (tmp_path / "docs").mkdir()
    shutil.copy(Path(__file__).parents[2] / "book" / "benchmarks" / "harness.py", folder)
    (folder / "sums.py").write_text(TOPIC)
    for arguments in (["--quick", "--save", "sums.json"], ["sums.json", "--write"]):
        subprocess.run([sys.executable, "harness.py", *arguments], cwd=folder, check=True)
    page = (tmp_path / "docs" / "benchmarks.md").read_text()
    assert "## Sums\n\nOf small numbers." in page
    assert r"| a \| b | 2.5 units | ≤ 3 | yes | Peer: 9 |" in page
    assert "| low | 0.5 | ≥ 0.6 | **no** |" in page
    assert "| absent | not measured | ≥ 1 |  |" in page
    assert "quick run" in page
