import pytest
from manual import blocks, run_python


@pytest.mark.xdist_group("pymc")
@pytest.mark.parametrize("page", ["methods.md", "designs.md"])
def test_the_examples_run(page):
    assert "sm" in run_python(blocks(page, "python"))
