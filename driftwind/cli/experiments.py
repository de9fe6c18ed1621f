"""The commands that run the model on one slots file."""

import json
from collections.abc import Set
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from driftwind.cli.options import ConfigOption, HomeOption, ScenarioOption
from driftwind.cli.terminal import print_table
from driftwind.domain.policies import POLICIES
from driftwind.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Number = TypeVar("Number", int, float)

app = typer.Typer()

SlotsArgument = Annotated[
    Path,
    typer.Argument(
        metavar="SLOTS",
        help="A Parquet or CSV file of prices, wind and demand with a row for every 10 minutes, "
        "such as a report's slots.parquet.",
        show_default=False,
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Override a [model] or [tariff] setting, or timezone. You can repeat this option.",
    ),
]


@app.command()
def simulate(
    slots: SlotsArgument,
    policy: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help=f"The policy to run: {', '.join(POLICIES)}, or your own as module:Class.",
        ),
    ],
    assignments: SetOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
    trace: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write a row for each slot to this .parquet or .csv file."
        ),
    ] = None,
    requests: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Serve the charging sessions in this file in place of demand_mw."
        ),
    ] = None,
    schedule: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="With --requests, write each session's power to this .parquet or .csv file.",
        ),
    ] = None,
    scenario: ScenarioOption = None,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Back-test one policy on a file of slots."""
    from driftwind import simulate
    from driftwind.readers import read_requests_table, read_slots
    from driftwind.scenario.for_requests import NOT_FOR_REQUESTS

    if schedule and not requests:
        raise InputError("--schedule says when each request is served. Give --requests too.")
    _check_destination(trace, slots=slots, requests=requests)
    _check_destination(schedule, slots=slots, requests=requests, trace=trace)
    ignored = NOT_FOR_REQUESTS if requests else {"request_max_power_kw"}
    settings = _model_settings(assignments, config, scenario, ignored)
    log = read_requests_table(requests) if requests else None
    result = simulate(read_slots(slots, with_demand=not requests), policy, requests=log, **settings)
    if trace:
        _write_table(result.trace, trace)
    if schedule and result.schedule is not None:
        _write_table(result.schedule, schedule)
    if as_json:
        print(json.dumps(result.summary, indent=1))
    else:
        print_table(
            [policy, ""], ([key, _readable(value)] for key, value in result.summary.items())
        )


@app.command()
def sweep(
    slots: SlotsArgument,
    v: Annotated[
        str | None,
        typer.Option("--v", metavar="LIST", help="Values of the paper's V, such as 20,50,100."),
    ] = None,
    epsilon: Annotated[
        str | None, typer.Option(metavar="LIST", help="Values of epsilon in MW, such as 87.5,35,0.")
    ] = None,
    seeds: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Seeds for random demand, such as 0,1,2. Default: the file's demand.",
        ),
    ] = None,
    assignments: SetOption = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write the table to this .parquet or .csv file. Default: print it as CSV.",
        ),
    ] = None,
    scenario: ScenarioOption = None,
    home: HomeOption = None,
    config: ConfigOption = None,
) -> None:
    """Back-test the Lyapunov policy over a grid of parameters.

    It gives a row of costs and delays for each combination of V, epsilon and demand seed.
    """
    from driftwind import sweep
    from driftwind.readers import read_slots

    _check_destination(out, slots=slots)
    axes: dict[str, Any] = {
        "v": _numbers(v, "--v", float),
        "epsilon": _numbers(epsilon, "--epsilon", float),
        "seeds": _numbers(seeds, "--seeds", int),
    }
    # A sweep is over one queue, and each V brings its own deadline.
    ignored = {"classes", *(("v", "deadline_slots") if v else ())}
    settings = _model_settings(assignments, config, scenario, ignored)
    table = sweep(read_slots(slots), **settings | {k: axis for k, axis in axes.items() if axis})
    if out:
        _write_table(table, out)
        print(f"Wrote {len(table):,} rows to {out}")
    else:
        print(table.to_csv(index=False, lineterminator="\n"), end="")


def _model_settings(
    assignments: list[str] | None,
    config: Path | None,
    scenario: str | None,
    ignored: Set[str] = frozenset(),
) -> dict[str, Any]:
    """The scenario's [model] less the `ignored` keys, its [tariff] and its clock, under --set."""
    from driftwind.scenario.model_table import parse_settings
    from driftwind.scenario.settings import laid_over, load_settings

    chosen, given = load_settings(config).scenario(scenario), {}
    if "timezone" in chosen.window.model_fields_set:  # Otherwise a report's slots know theirs.
        given["timezone"] = chosen.window.timezone
    for assignment in assignments or []:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment} has no value. Write it like --set v=50.")
        given[key.strip().lower()] = value.strip()
    clock = {"timezone": given.pop("timezone")} if "timezone" in given else {}
    configured = chosen.model.model_dump(mode="json", exclude_unset=True, exclude=set(ignored))
    configured |= chosen.tariff.model_dump(exclude_unset=True)
    model, tariff = (
        table.model_dump(mode="json", exclude_unset=True)
        for table in parse_settings(laid_over(configured, given))
    )
    return model | tariff | clock


def _numbers(text: str | None, flag: str, kind: type[Number]) -> list[Number] | None:
    try:
        return None if text is None else [kind(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} {text} is not a list of numbers. Write it like 1,2,3.") from None


def _check_destination(path: Path | None, **others: Path | None) -> None:
    if path is None:
        return
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"Cannot tell the format of {path}. End its name with .csv or .parquet.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    for name, other in others.items():
        if other and path.resolve() == other.resolve():
            raise InputError(f"Writing {path} would replace the {name} file. Choose another name.")


def _write_table(table: "pd.DataFrame", path: Path) -> None:
    if path.suffix.lower() == ".csv":
        table.to_csv(path, index=False)
    else:
        table.to_parquet(path, index=False)


def _readable(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}"
    return "-" if value is None else str(value)
