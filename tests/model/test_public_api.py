import doctest
import subprocess
import sys
from pathlib import Path

import pytest

import monitor

PAGE = Path(__file__).parents[2] / "docs/python-api.md"


@pytest.mark.parametrize("name", monitor.__all__)
def test_every_public_name_exists_and_is_documented(name):
    assert hasattr(monitor, name)
    assert f"`{name}" in PAGE.read_text(encoding="utf-8")


def test_other_names_of_the_model_are_not_public():
    assert not hasattr(monitor, "flat_optima")


def test_the_examples_of_the_docs_run():
    text = PAGE.read_text(encoding="utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, PAGE.name, str(PAGE), 0)
    for failed, attempted in (doctest.DocTestRunner().run(examples), doctest.testmod(monitor)):
        assert attempted and not failed


def test_importing_the_package_does_not_load_numpy():
    code = "import sys, monitor; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=PAGE.parents[1]).returncode == 0
