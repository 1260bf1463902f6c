"""The project file's ``tie`` block."""

from pydantic import Field

from seisbayes.settings import Settings


class TieSettings(Settings):
    """How the wells are tied to the seismic. Each well's own keys are under `wells`."""

    margin_ms: float | None = Field(None, ge=0, le=5000)
    """How far above and below the zone to tie. By default polarity and times come from all the log that there is, and
    wavelets and noise from 400 ms about the zone, or 60 ms beyond it."""
    largest_shift_ms: float | None = Field(None, ge=0, le=300)
    """How far each way a well's times may move. By default 40, or more for a well with no checkshots."""
    stretch: bool = True
    """Whether the logs are stretched and squeezed, where that ties better on left-out samples."""
    largest_velocity_change: float = Field(0.15, gt=0, le=0.5)
    """The share by which stretching may change a velocity."""
    search_m: float = Field(50.0, ge=0, le=500)
    """How far from a well to search for traces that tie better on left-out samples. 0 is no search."""
    weigh_wells: bool = True
    """Whether a well that ties badly counts for less in the wavelets."""
    wavelet_length_ms: float | None = Field(None, ge=16, le=1000)
    """Of an estimated wavelet, from end to end. By default four periods."""
    phase_deg: float | None = Field(None, ge=-90, le=90)
    """Of the estimated wavelets, at all frequencies and beside `polarity`. Estimated if left out."""
    top_marker: str | None = Field(None, coerce_numbers_to_str=True)
    """The wells' top that the zone's top horizon was picked on. By default one that is named as the horizon's file
    is; "" is none."""
    base_marker: str | None = Field(None, coerce_numbers_to_str=True)
    """The same for the base horizon."""
