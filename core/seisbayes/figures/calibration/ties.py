"""The tie at a well, and the wavelets."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from seisbayes.figures.drawing.sheet import SMALL_PT, Sheet, add_grid, add_remark, hide_axis, label_axis
from seisbayes.figures.drawing.style import (
    INK,
    MUTED,
    POSTERIOR,
    PRIOR,
    SYNTHETIC,
    amplitude_scale,
    display_title,
    display_unit,
    series_colour,
    stack_labels,
    value_range,
)
from seisbayes.figures.drawing.tracks import WellTracks, draw_wiggles
from seisbayes.survey import ELASTIC
from seisbayes.survey.quantities import ELASTIC_POWERS, with_elastic_products
from seisbayes.survey.wavelet import Wavelet

_ZONE, _FILLED = "#fbf0cf", "#e08a00"
_BAND_FLOOR = 0.1
"""Phase is noise where the amplitude is under this share of its peak."""


def tie_figure(tie: xr.Dataset) -> Figure:
    """Impedance and Vp/Vs logs, and for each stack the synthetic beside the seismic at the well.

    Beside them are the gamma ray, the drift, the tops and measured depth.
    """
    labels, twt_ms = stack_labels(tie), tie.tie_twt.values
    usable = tie.usable.values.astype(bool)
    span_ms = value_range(twt_ms)
    widths = [0.62, 0.62] + [3 / max(len(labels), 2)] * len(labels)
    tracks = WellTracks(tie, widths, 2.7 if len(twt_ms) < 130 else 3.8, 0.14, span_ms)
    logs = with_elastic_products({name: tie[name].values for name in ELASTIC if name in tie})
    legend: dict[str, Line2D | Patch] = {"Log": Line2D([], [], color=POSTERIOR, lw=1)}
    for column, name in enumerate(ELASTIC_POWERS):
        axes = tracks.add(column, "AI" if name == "ai" else display_title(name).split(" (")[0])
        label_axis(axes.xaxis, display_unit(name)[0], 3, display_unit(name)[1])
        log, filled = logs.get(name, np.full(tie.sizes["cell"], np.nan)), np.zeros(tie.sizes["cell"], bool)
        for factor in ELASTIC_POWERS[name]:
            filled |= tie[f"{factor}_derived"].values > 0.5 if f"{factor}_derived" in tie else False
        axes.plot(log, tie.cell_twt, color=POSTERIOR, lw=1)
        if np.isnan(log).all():
            add_remark(axes, "no log", MUTED)
            hide_axis(axes.xaxis)
        if filled.any():
            (legend["Filled in"],) = axes.plot(np.where(filled, log, np.nan), tie.cell_twt, color=_FILLED, lw=1.2)
        _shade_zone(axes, tie)
    for stack, label in enumerate(labels):
        fits = len(label) * len(labels) <= 54
        axes = tracks.add(2 + stack, label if fits else f"{tie.angle.values[stack]:.3g}°")
        observed, synthetic = tie.observed.values[stack], tie.synthetic.values[stack]
        gain = 0.95 / amplitude_scale(observed).high
        draw_wiggles(axes, twt_ms, np.where(usable, synthetic, np.nan) * gain, np.arange(3), SYNTHETIC)
        draw_wiggles(axes, twt_ms, observed * gain, np.arange(3) + 4, INK)
        axes.set_xlim(-1.2, 7.2)
        hide_axis(axes.xaxis)
        score = f"r = {float(tie.correlation[stack]):.2f}".replace("r = nan", "no tie")
        axes.annotate(score, (0.5, 0), (0, -13), "axes fraction", "offset points", ha="center", size=9, color=INK)
        if not stack and "cycle_weight" in tie:
            axes.annotate(_summary(tie), (0, 0), (0, -28), "axes fraction", "offset points", size=SMALL_PT, color=MUTED)
        _shade_zone(axes, tie)
    legend |= {"Synthetic": Patch(color=SYNTHETIC), "Seismic": Patch(color=INK), "Zone": Patch(color=_ZONE)}
    return tracks.finish(legend)


def _summary(tie: xr.Dataset) -> str:
    """The tie's trace, and its nearest rival if that has any weight to speak of."""
    text = f"Trace {tie.attrs['inline']}, {tie.attrs['xline']}"
    if tie.attrs["is_bad"]:
        return f"{text}; no better than chance"
    if tie.sizes["cycle"] < 2 or tie.cycle_weight[1] < 0.01:
        return f"{text}; no close rival"
    polarity, shift_ms, weight = (tie[f"cycle_{key}"].values[1] for key in ("polarity", "shift", "weight"))
    return f"{text}; rival: {polarity}, {shift_ms:+.0f} ms, {weight:.0%}"


def _shade_zone(axes: Axes, tie: xr.Dataset) -> None:
    zone_ms = tie.cell_twt.values[tie.in_zone.values]
    if zone_ms.size:
        axes.axhspan(*value_range(zone_ms), color=_ZONE, alpha=0.6, lw=0, zorder=0)


def wavelet_figure(calibration: xr.Dataset) -> Figure:
    """Each stack's wavelet, its amplitude spectrum, and its phase within the band."""
    sheet = Sheet(1, [1.25, 1, 1], 2.2, legend=True)
    times_ms, amplitudes = calibration.wavelet_time.values, calibration.wavelet.values
    scale = amplitude_scale(amplitudes)
    shape = sheet.panel(0, 0, "Wavelet", "Time (ms)")
    label_axis(shape.yaxis, scale.title, divisor=scale.divisor)
    spectrum = sheet.panel(0, 1, "Amplitude spectrum", "Frequency (Hz)", "Share of the highest peak")
    phase = sheet.panel(0, 2, "Phase", "Frequency (Hz)", "Degrees")

    frequencies_hz = np.arange(0, 250, 0.5)
    step_ms = float(times_ms[1] - times_ms[0])
    spectra = np.array([Wavelet(row, step_ms, times_ms[0]).spectrum(frequencies_hz) for row in amplitudes])
    heights = np.abs(spectra) / value_range(np.abs(spectra))[1]
    # Centred on the first stack's mean phase, so that a reversed wavelet does not flicker between ±180.
    middle_deg = (90 * round(np.angle(np.sum(spectra[0] * heights[0]), deg=True) / 90) + 90) % 360 - 90
    legend = []
    for stack, label in enumerate(stack_labels(calibration)):
        (curve,) = shape.plot(times_ms, amplitudes[stack], color=series_colour(stack), lw=1.4)
        spectrum.plot(frequencies_hz, heights[stack], color=curve.get_color(), lw=1.4)
        degrees = (np.angle(spectra[stack], deg=True) - middle_deg + 180) % 360 + middle_deg - 180
        degrees[heights[stack] < _BAND_FLOOR * heights[stack].max()] = np.nan
        phase.plot(frequencies_hz, degrees, color=curve.get_color(), lw=1.4)
        legend.append((f"{label}, peak {frequencies_hz[heights[stack].argmax()]:.0f} Hz", curve))
    highest_hz = 1.15 * frequencies_hz[(heights > 0.03).any(axis=0)].max(initial=20)
    shape.axhline(0, color=PRIOR, lw=0.6)
    shape.set_xlim(times_ms[0], times_ms[-1])
    spectrum.set(xlim=(0, highest_hz), ylim=(0, 1.05))
    phase.set(xlim=(0, highest_hz), ylim=(middle_deg - 180, middle_deg + 180))
    phase.set_yticks(middle_deg + np.arange(-180, 181, 90))
    add_remark(shape, f"{calibration.attrs['polarity']} polarity", MUTED)
    for axes in (shape, spectrum, phase):
        add_grid(axes)
    return sheet.legend(legend)
