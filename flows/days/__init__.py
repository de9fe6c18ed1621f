"""Which days a run makes, and how they overlap. `flows/pipeline.py` has the steps of each."""
