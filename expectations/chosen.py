"""The suites that [quality] asks for."""

from collections.abc import Collection

from driftwind.domain.inputs import INPUTS, InputSeries
from driftwind.errors import InputError
from driftwind.expectations.own_suites import read_suite, suggestion
from driftwind.expectations.rules import Suite
from driftwind.expectations.suites import built_in_suites, results_suite
from driftwind.scenario.quality_table import QualitySettings
from driftwind.scenario.waivers import Waiver


def input_suites(quality: QualitySettings, inputs: Collection[InputSeries] = INPUTS) -> list[Suite]:
    """The built-in suites of the window's slots, then the user's.

    It needs no data, so call it before any work: it refuses a bad suite and a bad waiver.
    """
    suites, own = built_in_suites(quality), []
    # Folders carry these names, and some file systems ignore case.
    owners = {suite.name: "a built-in suite" for suite in (*suites, results_suite())}
    for file in quality.suites:
        if owner := owners.get(file.name.lower()):
            raise InputError(
                f"Bad suite {file.file_name} in quality.suites: {file.name} is already the name "
                f'of {owner}. Change its "name", say to my_{file.name}.'
            )
        owners[file.name.lower()] = f"the suite in {file.file_name}"
        own.append(read_suite(file))
    for waiver in quality.waivers:
        _require_waivable(waiver, [*suites, *own, results_suite()])
    return [*built_in_suites(quality, inputs), *own]


def _require_waivable(waiver: Waiver, suites: list[Suite]) -> None:
    rules = {suite.name_of(rule): rule for suite in suites for rule in suite.rules}
    rule = next((rule for name, rule in rules.items() if waiver.names(name)), None)
    if rule is None:
        waivable = [name for name, rule in rules.items() if rule.waivable]
        raise InputError(
            f"Bad setting quality.waivers: no expectation is named {waiver.expectation}. "
            f"{suggestion(waiver.expectation, waivable)}"
        )
    if not rule.waivable:
        raise InputError(
            f"Bad setting quality.waivers: {waiver.expectation} cannot be waived, as no report "
            f'can be made without it ("{rule.expectation.description}"). Remove the waiver.'
        )
