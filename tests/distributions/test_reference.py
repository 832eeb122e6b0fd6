import re

import yaml

from mcrun.distributions import FAMILIES
from mcrun.distributions.reference import reference_page
from tests.desk import PROJECT
from tests.specs import draws


def test_the_committed_page_is_current():
    committed = (PROJECT / "docs" / "distributions.md").read_text(encoding="utf-8")
    assert committed == reference_page(), "run python docs/write_distributions.py"


def test_the_yaml_on_the_page_is_every_example():
    blocks = re.findall(r"```yaml\n(x1: .*?)```", reference_page(), re.DOTALL)
    for name, block in zip(sorted(FAMILIES), blocks, strict=True):
        for declared, example in zip(yaml.safe_load(block).values(), FAMILIES[name].examples, strict=True):
            declared.pop("names", None)
            assert declared == {"dist": name, **example}


def test_every_example_on_the_page_runs_in_a_spec():
    lines = re.findall(r"^x\d+: (.*)$", reference_page(), re.MULTILINE)
    assert len(lines) == sum(len(family.examples) for family in FAMILIES.values())
    for line in lines:
        found = draws(f"inputs:\n  x: {line}", 0, 50)["x"]
        assert len(found) == 50, line
