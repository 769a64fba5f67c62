"""The examples in the docstrings, the READMEs and the manual."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import phylab

ROOT = Path(__file__).parents[3]
PAGES = ["README.md", "crates/phylab-py/README.md"]
PAGES += [f"docs/{name}.md" for name in ["python", "bounds", "channels", "recordings"]]
NAMES = ["first-curve", "own-detector", "error-floor", "beamforming", "nr"]
TUTORIALS = [f"docs/python-{name}.md" for name in NAMES]


def test_the_docstrings_examples_hold():
    names = [module.name for module in pkgutil.iter_modules(phylab.__path__, "phylab.")]
    results = [doctest.testmod(importlib.import_module(name)) for name in ["phylab", *names]]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 60


@pytest.mark.parametrize("module", [phylab, phylab.laws, phylab.limits, phylab.turbo])
def test_everything_public_has_a_docstring(module):
    for item in (getattr(module, name) for name in module.__all__):
        members = vars(item).items() if inspect.isclass(item) else []
        methods = [each for name, each in members if inspect.isroutine(each) and name[0] != "_"]
        assert all(each.__doc__ for each in [item, *methods]), item


@pytest.mark.filterwarnings("ignore:ladder_missed_floor|one_family|populations_disagree")
@pytest.mark.parametrize("page", PAGES + TUTORIALS)
def test_the_pages_examples_run(page):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    assert blocks
    names = {"__name__": "__main__"}
    for block in blocks:
        exec(compile(block, page, "exec"), names)
