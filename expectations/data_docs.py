"""Great Expectations' own Data Docs, built from its stored results."""

import json
import logging
import tempfile
from collections.abc import Iterable
from pathlib import Path
from string import Template
from typing import Any

import great_expectations as gx
from great_expectations.core import ExpectationSuiteValidationResult, RunIdentifier
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
)
from great_expectations.data_context.types.resource_identifiers import (
    ExpectationSuiteIdentifier,
    ValidationResultIdentifier,
)

from driftwind.expectations.engine import ResultJson
from driftwind.expectations.wording import filled_in

log = logging.getLogger(__name__)


def build_data_docs(results: Iterable[Path]) -> dict[str, bytes]:
    """The site's files by their paths. Each result's page is named as its own file is."""
    with tempfile.TemporaryDirectory() as scratch:
        site = Path(scratch)
        context, latest = _context(site), {}
        for path in results:
            try:
                stored = _in_plain_words(json.loads(path.read_bytes()))
                result = ExpectationSuiteValidationResult(**stored)
            except (ValueError, KeyError, TypeError):
                log.warning("%s is damaged, and is left out. Run its day again.", path)
                continue
            run = RunIdentifier(**stored["meta"]["run_id"])
            suite = ExpectationSuiteIdentifier(result.suite_name)
            key = ValidationResultIdentifier(suite, run, batch_identifier=path.stem)
            context.validation_results_store.set(key, result)
            latest[result.suite_name] = stored
        for name, stored in latest.items():
            expectations = [each["expectation_config"] for each in stored["results"]]
            context.suites.add(gx.ExpectationSuite(name, expectations))
        context.build_data_docs()
        files = (path for path in site.rglob("*") if path.is_file())
        return {path.relative_to(site).as_posix(): path.read_bytes() for path in files}


def _context(site: Path) -> Any:
    backend = {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(site)}
    index = {"class_name": "DefaultSiteIndexBuilder"}
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        data_docs_sites={
            "driftwind": {
                "class_name": "SiteBuilder",
                "show_how_to_buttons": False,
                "store_backend": backend,
                "site_index_builder": index,
            }
        },
    )
    return gx.get_context(config, mode="ephemeral")


def _in_plain_words(stored: ResultJson) -> ResultJson:
    """With the day's limits in place of their names, and the severity, which no page would show."""
    for each in stored["results"]:
        config = each["expectation_config"]
        if description := config.get("description"):
            # Earlier releases stored no parameters, but quoted only an expectation's upper limit.
            quoted = Template(description).get_identifiers()
            limits = dict.fromkeys(quoted, config["kwargs"].get("max_value"))
            severity = "" if config["severity"] == "critical" else f" ({config['severity']})"
            parameters = stored["suite_parameters"] or limits
            config["description"] = filled_in(description, parameters) + severity
    return stored
