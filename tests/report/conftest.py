import pytest

from tests.support.browser import chromium
from tests.support.sample_reports import HOSTILE_NAMES, night


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def plain():
    return night()


@pytest.fixture(scope="session")
def extended():
    """Classes, a battery and a policy that misses its deadline, under names that look like code."""
    classes = [
        {"name": name, "deadline_slots": 36 * number, "demand_max_mw": 50}
        for number, name in enumerate(HOSTILE_NAMES, start=1)
    ]
    return night(
        node=HOSTILE_NAMES[0],
        sites=HOSTILE_NAMES,
        classes=classes,
        battery_capacity_mwh=200,
        policies=["tests.support.sample_reports:NeverBuys"],
    )
