import pytest
from hypothesis.internal.conjecture import providers

from tests.desk import Desk

# Hypothesis mixes in constants from whichever modules are loaded, so even seeded examples would vary with test order.
if hasattr(providers, "_get_local_constants"):
    providers._get_local_constants = providers.Constants


@pytest.fixture
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Desk(tmp_path)
