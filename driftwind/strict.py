"""What every table of the settings has in common."""

from pydantic import BaseModel, ConfigDict, field_validator


class StrictTable(BaseModel):
    """Frozen, with no unknown key, and with no value that only looks like a number."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _no_switch(cls, value: object) -> object:
        if isinstance(value, bool):  # pydantic would take true for 1.
            raise ValueError("it is not a switch, so it cannot be true or false")
        return value
