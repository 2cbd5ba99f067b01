import re
from pathlib import Path

import pytest

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.mark.xdist_group("pymc")
@pytest.mark.parametrize("page", ["methods.md", "designs.md"])
def test_the_examples_run(page):
    examples = re.findall(
        r"```python\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL
    )
    assert examples
    names = {}
    for example in examples:
        exec(example, names)
