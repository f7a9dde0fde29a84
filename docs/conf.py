"""The manual as a site: `./run docs`. It builds offline, and loads nothing from elsewhere."""

import re
from pathlib import Path

import tsingy
import tsingy.proj

DOCS = Path(__file__).resolve().parent

project = "Tsingy"
author = "The Tsingy authors"
copyright = f"2026, {author}"
release = tsingy.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
smartquotes = False  # It would turn --help into a dash.
highlight_language = "pycon"
default_role = "literal"  # Docstrings quote code in single backticks, as the pages do.
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False  # Parameters that share a description stay together.
napoleon_use_rtype = False

html_theme = "furo"
html_title = "Tsingy"
html_copy_source = False
html_use_index = False

#: The sidebar. A page that is not named here comes last, and a name without a page is passed over.
SECTIONS = {
    "Start": "install tutorial tutorial-paper",
    "Interpret": "interpret viewer maps results models tuning surfaces horizons",
    "Methods": "structure attributes vdsr synthetics figures",
    "Files and machines": "formats segy picks large-surveys flows troubleshooting",
    "Reference": "programs python api benchmarks book claims bibliography",
    "Develop": "architecture",
}


def sidebar() -> str:
    pages = {path.stem for path in DOCS.glob("*.md")} - {"index"}
    sections = {title: names.split() for title, names in SECTIONS.items()}
    sections["More"] = sorted(pages.difference(*sections.values()))
    return "".join(
        f"\n```{{toctree}}\n:caption: {title}\n:hidden:\n\n" + "\n".join(found) + "\n```\n"
        for title, names in sections.items()
        if (found := [name for name in names if name in pages])
    )


def reference() -> str:
    """An entry for each public name, so that none can be left out."""
    groups: dict[str, list[str]] = {"Functions": [], "Results and errors": [], "SCons flows": []}
    for module in tsingy, tsingy.proj:
        for name in sorted(module.__all__, key=str.lower):
            thing = getattr(module, name)
            if not callable(thing):
                continue
            is_class = isinstance(thing, type)
            entry = f".. auto{'class' if is_class else 'function'}:: {module.__name__}.{name}\n"
            if is_class and "Attributes\n" not in (thing.__doc__ or ""):
                entry += "   :members:\n   :undoc-members:\n"
            group = "Results and errors" if is_class else "Functions"
            groups["SCons flows" if module is tsingy.proj else group].append(entry)
    return "".join(
        f"\n## {title}\n\n```{{eval-rst}}\n" + "\n".join(entries) + "```\n"
        for title, entries in groups.items()
    )


def complete(app: object, name: str, source: list[str]) -> None:
    """Add what only the site has, so that the pages themselves stay plain Markdown."""
    # The site holds only this folder, so a link out of it becomes the file's name.
    source[0] = re.sub(r"(?<!!)\[([^]]*)\]\(\.\./[^)]*\)", r"\1", source[0])
    if name == "index":
        source[0] += sidebar()
    elif name == "api":
        source[0] += reference()


def skip_tuple_members(
    app: object, what: str, name: str, member: object, *_: object
) -> bool | None:
    """A named tuple's fields are in its signature, and Python's text for them says nothing."""
    return (getattr(member, "__doc__", None) or "").startswith("Alias for field") or None


def keep_bars(app: object, what: str, name: str, member: object, _: object, lines: list) -> None:
    """In an equation |x| is a size, which reStructuredText would take for a substitution."""
    lines[:] = [re.sub(r"(?<!\S)\|(?=\S)", r"\\|", line) for line in lines]


def setup(app) -> None:
    app.connect("source-read", complete)
    app.connect("autodoc-process-docstring", keep_bars)
    app.connect("autodoc-skip-member", skip_tuple_members)
