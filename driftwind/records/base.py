"""What all stored types have in common."""

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """Homes hold those of every release: a key keeps its meaning, and a new one has a default."""

    model_config = ConfigDict(frozen=True, defer_build=True)
