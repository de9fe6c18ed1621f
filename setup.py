"""Finds the packages. pyproject.toml cannot, as three folders install under other names."""

from setuptools import find_packages, setup

own = find_packages(include=["driftwind*"])
mapped = find_packages(include=["expectations*", "flows*", "tasks*"])
setup(packages=sorted({*own, *(f"driftwind.{name}" for name in mapped)}))
