"""Running Great Expectations, through its public interface alone."""

import threading
from dataclasses import replace
from functools import cache
from typing import Any

import great_expectations as gx
import numpy as np
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
)

from driftwind.errors import QualityError
from driftwind.expectations.rules import Suite
from driftwind.expectations.tables import SuiteTable
from driftwind.records.validation import Positions

# Great Expectations' JSON, as it documents it: of a validation, or of one expectation in it.
ResultJson = dict[str, Any]

# Great Expectations keeps a current context per process, and threads that shared one have
# validated each other's data.
_ONE_AT_A_TIME = threading.Lock()


def run(suite: Suite, table: SuiteTable) -> ResultJson:
    """The validation, with its `results` in the order of the rules.

    The time goes to planning each expectation's metrics, not to the rows. BASIC leaves out the
    metrics that find the offenders, which only an unmet expectation needs.
    """
    validation: ResultJson = _validate(suite, _narrowed(suite, table), "BASIC").to_json_dict()
    outcomes = {each["expectation_config"]["meta"]["name"]: each for each in validation["results"]}
    return validation | {"results": [outcomes[rule.name] for rule in suite.rules]}


def offenders(suite: Suite, table: SuiteTable) -> Positions:
    """The rows that break a suite of one rule. A rule of a whole column, as its mean, has none."""
    (outcome,) = _validate(suite, _narrowed(suite, table), "COMPLETE").results
    return np.array(outcome.result.get("unexpected_index_list") or [], np.intp)


def crash_of(outcome: ResultJson) -> str | None:
    """`exception_info` is one report, or one for each metric that failed."""
    info = outcome["exception_info"] or {}
    reports = [info] if "raised_exception" in info else list(info.values())
    return next((each["exception_message"] for each in reports if each["raised_exception"]), None)


def _narrowed(suite: Suite, table: SuiteTable) -> SuiteTable:
    """Great Expectations hashes every column that it is given, twice."""
    columns = suite.columns
    return replace(table, rows=table.rows.filter(sorted(columns))) if columns else table


def _validate(suite: Suite, table: SuiteTable, result_format: str) -> Any:
    with _ONE_AT_A_TIME:
        batch = _batch_definition().get_batch({"dataframe": table.rows})
        try:
            return batch.validate(
                suite.for_great_expectations(),
                result_format=result_format,
                expectation_parameters={**suite.parameters, **table.parameters},
            )
        except Exception as error:  # As from a formula of parameters, in a user's suite.
            cause = " ".join(str(error).split())
            raise QualityError(f"The suite {suite.name} could not be run: {cause}") from error


@cache
def _batch_definition() -> Any:
    quiet: Any = {"globally": False}
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=quiet,
    )
    source = gx.get_context(config, mode="ephemeral").data_sources.add_pandas("driftwind")
    return source.add_dataframe_asset("day").add_batch_definition_whole_dataframe("window")
