"""The tables in docs/ that follow from the code. Run this module to print them."""

import json

from pydantic_core import to_jsonable_python

from driftwind.domain.schema import SLOTS
from driftwind.scenario.settings import TABLES


def settings_tables():
    for table, model in TABLES.items():
        rows = [f"## {table}", "", "| Key | Default | Meaning |", "|---|---|---|"]
        for name, field in model.model_fields.items():
            default = to_jsonable_python(field.get_default(call_default_factory=True))
            shown = "unset" if default is None else f"`{json.dumps(default)}`"
            rows.append(f"| `{name}` | {shown} | {field.description} |")
        yield "\n".join(rows)


def slot_columns():
    return "\n".join(f"| `{column.name}` | {column.type} | {column.meaning} |" for column in SLOTS)


if __name__ == "__main__":
    print(*settings_tables(), slot_columns(), sep="\n\n")
