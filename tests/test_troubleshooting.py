import ast
import re
from pathlib import Path

from tsingy.program.selfdoc import PACKAGE


def test_each_heading_is_the_text_of_a_message():
    texts = "\0".join(
        node.value
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    page = (Path(__file__).parents[1] / "docs/troubleshooting.md").read_text(encoding="utf-8")
    parts = [
        part for title in re.findall(r"^### `(.+)`$", page, re.M) for part in title.split(" … ")
    ]
    assert len(parts) >= page.count("\n### ")
    assert [part for part in parts if part not in texts] == []
