"""A project's wavelets: as it gives them, or fitted at its ties, with the noise that they leave."""

from dataclasses import replace
from typing import Literal

import numpy as np

from seisbayes.arrays import Array
from seisbayes.calibration.tie.alignment import Tie
from seisbayes.calibration.tie.noise import NoiseSettings, estimate_noise
from seisbayes.calibration.tie.wavelets import fit_wavelet
from seisbayes.conditioning.flattening import FlatSeismic
from seisbayes.formats import read_wavelet
from seisbayes.messages import InputError, Note, at_key
from seisbayes.project.schema import Project
from seisbayes.project.seismic import WaveletSettings
from seisbayes.survey import Wavelet

SIGNS = {"normal": 1, "reversed": -1}
_MOSTLY_NOISE = 0.8
"""A share of a stack's power. A judgement that only words a note."""


def wavelet_settings(project: Project) -> list[WaveletSettings | None]:
    return [entry.wavelet or project.wavelet for entry in project.seismic]


def make_wavelet(settings: WaveletSettings, notes: list[Note] | None = None) -> Wavelet:
    """In normal polarity."""
    if settings.samples and settings.step_ms:
        centred_ms = -(len(settings.samples) // 2) * settings.step_ms
        start_ms = centred_ms if settings.start_ms is None else settings.start_ms
        wavelet = Wavelet(np.array(settings.samples), settings.step_ms, start_ms)
    else:
        wavelet = (
            read_wavelet(settings.file, settings, notes) if settings.file else Wavelet.ricker(settings.ricker_hz or 0)
        )
    return (wavelet.rotated(settings.phase_deg) if settings.phase_deg else wavelet).scaled(settings.scale or 1.0)


def wavelets_of(project: Project) -> list[Wavelet]:
    """Of a resolved project, with its polarity applied."""
    signs = SIGNS[project.polarity or "normal"] * np.array(project.stack_signs)
    return [make_wavelet(own).scaled(sign) for own, sign in zip(wavelet_settings(project), signs, strict=True) if own]


def with_wavelets_and_noise(
    project: Project,
    ties: list[Tie],
    weights: list[float],
    starts: list[Wavelet],
    rotation_deg: float,
    seismic: FlatSeismic,
    notes: list[Note],
) -> Project:
    """Fits what a project of known polarity leaves out, from the wavelets ``starts`` turned by ``rotation_deg``."""
    sign = SIGNS[project.polarity or "normal"] * np.array(project.stack_signs)[:, None]
    ties = [replace(tie, seismic=sign * tie.seismic) for tie in ties]
    entries, wavelets, residuals = [], [], []
    for stack, (entry, own, start) in enumerate(zip(project.seismic, wavelet_settings(project), starts, strict=True)):
        if own is not None and own.scale is not None:
            wavelet, left_out = start, [(tie.seismic - tie.synthetic(starts))[stack, tie.usable] for tie in ties]
        else:
            phase_deg = None if own else project.tie.phase_deg
            fit = fit_wavelet(ties, stack, start.rotated(rotation_deg), own is None, weights, phase_deg)
            wavelet, left_out = fit.wavelet, fit.residuals
            with at_key("seismic", stack, "file"):
                entry = entry.model_copy(update={"wavelet": _as_settings(wavelet, own, start, seismic.names[stack])})
        entries.append(entry)
        wavelets.append(wavelet)
        residuals.append(left_out)
    return project.changed(seismic=entries, noise=_noise(project.noise, ties, residuals, seismic, wavelets, notes))


def _as_settings(fitted: Wavelet, given: WaveletSettings | None, start: Wavelet, stack_name: str) -> WaveletSettings:
    if given is None:
        decimals = 5 - int(np.log10(np.abs(fitted.amplitudes).max()))
        samples = np.round(fitted.amplitudes, decimals).tolist()
        return WaveletSettings(samples=samples, step_ms=fitted.step_ms, start_ms=float(fitted.start_ms), scale=1.0)
    scale = float(fitted.amplitudes @ start.amplitudes / (start.amplitudes @ start.amplitudes))
    if scale <= 0:
        cause = "with the given wavelet, its synthetic is the opposite of the seismic at the wells"
        raise InputError(f"stack {stack_name}", cause, "leave 'polarity' or 'wavelet' out, to have them estimated")
    return given.model_copy(update={"scale": scale})


def _noise(
    given: NoiseSettings,
    ties: list[Tie],
    residuals: list[list[Array]],
    seismic: FlatSeismic,
    wavelets: list[Wavelet],
    notes: list[Note],
) -> NoiseSettings:
    if given.has_level:
        return given
    by_well = [(tie.below_top_ms[tie.usable], np.array(own)) for tie, *own in zip(ties, *residuals, strict=True)]
    power = np.mean(np.hstack([tie.seismic[:, tie.usable] for tie in ties]) ** 2, axis=1)
    noise = estimate_noise(by_well, power, seismic.incoherent_part(), seismic.step_ms, wavelets)
    shares = (np.array(noise.std) ** 2 + np.array(noise.coloured_std) ** 2) / power
    level: Literal["check", "info"] = "check" if shares.max() > _MOSTLY_NOISE else "info"
    text = f"Noise is {' / '.join(f'{share:.0%}' for share in shares)} of the stacks' power"
    notes.append(Note("Noise", f"{text}, measured on samples left out of the wavelet fit.", level))
    return noise.model_copy(update=given.model_dump(exclude_none=True))
