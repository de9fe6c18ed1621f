"""What all stored types have in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict, SerializerFunctionWrapHandler, model_serializer


class Record(BaseModel):
    """Homes hold those of every release: a key keeps its meaning, and a new one has a default."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class Figures(BaseModel):
    """A field that was never given does not apply, and is left out of the JSON."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_serializer(mode="wrap")
    def _only_those_given(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        given = self.model_fields_set
        return {name: value for name, value in handler(self).items() if name in given}
