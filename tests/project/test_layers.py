"""The core's folders include only those that docs/architecture.md lists above them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_each_folder_uses_only_those_above_it():
    table = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("## The core")[1]
    order = re.findall(r"^\| `(\w+)/` \|", table.split("\n## ")[0], re.MULTILINE)
    assert set(order) == {path.parent.name for path in ROOT.glob("cpp/src/*/*")}
    for rank, folder in enumerate(order):
        for path in (ROOT / "cpp" / "src" / folder).rglob("*.?pp"):
            used = set(re.findall(r'#include "(\w+)/', path.read_text("utf-8")))
            assert used <= {"spherebound", *order[: rank + 1]}, path.name
