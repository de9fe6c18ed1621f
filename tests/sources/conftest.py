import logging

import pytest

from tests.support.oasis_server import OasisServer


@pytest.fixture(autouse=True)
def _log_to_caplog(monkeypatch, caplog):
    """A command run by an earlier test has sent the package's log elsewhere."""
    monkeypatch.setattr(logging.getLogger("driftwind"), "handlers", [])
    monkeypatch.setattr(logging.getLogger("driftwind"), "propagate", True)
    caplog.set_level(logging.INFO, "driftwind")


@pytest.fixture
def server():
    with OasisServer() as running:
        yield running
