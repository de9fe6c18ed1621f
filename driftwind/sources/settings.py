"""Settings of the data sources: the [prices] and [wind] tables."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class _Table(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


class PriceSettings(_Table):
    source: Literal["oasis", "imported"] = Field(
        "oasis", description='"oasis", or "imported" to use only what is stored.'
    )
    node: str = Field("DLAP_SCE-APND", min_length=1, description="The pricing node.")
    market: str | None = Field(
        None,
        description='"rtm" (5-minute), "rtpd" (15-minute) or "dam" (day-ahead). '
        'Unset, it is "rtm", or the only market imported for the node.',
    )
    base_url: str = Field("https://oasis.caiso.com/oasisapi", description="The OASIS API.")
    min_interval_s: float = Field(6, ge=0, description="The least pause between OASIS requests.")
    timeout_s: float = Field(180, gt=0, description="How long one OASIS request may take.")
    attempts: int = Field(5, ge=1, description="Tries of one request before the run fails.")
    reread_days: int = Field(
        14, ge=1, le=30, description="Days read again each night, because prices get corrected."
    )


class WindSettings(_Table):
    source: Literal["western_wind", "caiso_actual", "wind_toolkit", "imported"] = Field(
        "western_wind",
        description='"western_wind", "caiso_actual", "wind_toolkit", or "imported".',
    )
    sites: tuple[str, ...] = Field(
        ("4155", "1175", "709"), min_length=1, description="The sites whose sum is the supply."
    )
    year: int = Field(2006, description="The year fetched, and replayed where it is needed.")
    site_capacity_mw: float = Field(30, gt=0, description="The size of one site.")
    base_url: str = Field(
        "https://nrel-pds-wtk.s3.us-west-2.amazonaws.com/western_wind",
        description="The folder of the Western Wind HDF5 files.",
    )
