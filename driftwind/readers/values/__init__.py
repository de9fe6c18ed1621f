"""From a table's value column to $/MWh or MW."""
