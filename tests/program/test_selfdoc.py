import io
import re
import runpy
import tomllib
from pathlib import Path

import pytest

from tsingy.program.keys import Par
from tsingy.program.reference import reference_page
from tsingy.program.selfdoc import SHARED_KEYS, find_programs, read_manual

ROOT = Path(__file__).parents[2]
PROGRAMS = find_programs()


def test_the_reference_is_current():
    page = (ROOT / "docs/programs.md").read_text(encoding="utf-8")
    assert page == reference_page(), "run python -m tsingy.program.reference > docs/programs.md"


def test_each_program_is_a_console_script():
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    assert scripts.pop("tsingy") == "tsingy.command:main"
    assert scripts == {n: f"tsingy.{p.stem}:main" for n, p in PROGRAMS.items() if " " not in n}


@pytest.mark.parametrize("name", PROGRAMS)
def test_every_key_is_documented_and_its_default_allowed(name):
    manual, source = read_manual(PROGRAMS[name]), PROGRAMS[name].read_text()
    assert manual.summary
    assert name in manual.example
    read = re.findall(
        r'(?:par\.(?:int|float|string|bool)s?|rsf\.(?:In|Out)put)\(\s*"(\w+)"', source
    )
    assert set(read) <= {*manual.keys, *(key.name for key in SHARED_KEYS)}
    for key in manual.keys.values():
        assert key.meaning, key.name
        if key.default:
            getattr(Par([f"{key.name}={key.default}"], manual.keys), key.kind)(key.name)


@pytest.mark.parametrize("name", [name for name in PROGRAMS if name.startswith("sf")])
def test_sfdoc_reads_the_same_keys(madagascar, monkeypatch, name):
    scraper = next(madagascar.parent.rglob("rsf/doc.py"))
    monkeypatch.syspath_prepend(scraper.parents[1])
    sfdoc, code = runpy.run_path(str(scraper)), io.StringIO()
    sfdoc["getprog"](str(PROGRAMS[name]), code, lang="python")
    # What it writes is Python, into which it pastes our text.
    compile(code.getvalue(), name, "exec")
    manual = read_manual(PROGRAMS[name])
    assert f"'''{manual.summary}'''" in code.getvalue()
    assert set(re.findall(r"\.par\('(\w+)'", code.getvalue())) == set(manual.keys)
    for key in manual.keys.values():
        if key.kind not in ("input", "output"):
            allowed = f"[{key.allowed}]" if key.allowed else ""
            entry = f"('{key.kind}','{key.default}','{allowed}','''{key.meaning}''')"
            assert entry in code.getvalue()
