"""What every table of the settings has in common."""

from typing import get_args

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator


class StrictTable(BaseModel):
    """Frozen, with no unknown key, and with no value that only looks like a number."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _no_switch(cls, value: object, info: ValidationInfo) -> object:
        annotation = cls.model_fields[str(info.field_name)].annotation
        is_switch = bool in (annotation, *get_args(annotation))
        if isinstance(value, bool) and not is_switch:  # pydantic would take true for 1.
            raise ValueError("it is not a switch, so it cannot be true or false")
        return value
