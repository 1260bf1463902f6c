"""The project file's schema. Whatever is left out is estimated; whatever is given is used as given."""

import re
from datetime import date
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, PositiveFloat, SerializeAsAny, ValidationInfo, field_validator, model_validator

from seisbayes.calibration.noise import NoiseSettings
from seisbayes.calibration.petrophysics import QuickLook
from seisbayes.calibration.time_depth import TimeDepthTable
from seisbayes.formats import (
    CheckshotOptions,
    HorizonOptions,
    LogOptions,
    PathOptions,
    SegyOptions,
    WaveletOptions,
)
from seisbayes.methods.registry import DEFAULT_METHOD, METHODS
from seisbayes.methods.settings import MethodSettings
from seisbayes.physics.reflectivity import ReflectivityName
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.posterior.changes import ChangeCutoffs
from seisbayes.posterior.decisions import PayCutoffs
from seisbayes.priors.facies_settings import FaciesSettings
from seisbayes.priors.settings import Marginal, PriorSettings
from seisbayes.settings import Settings, suggestion
from seisbayes.survey import ELASTIC, QUANTITIES, RESERVOIR
from seisbayes.survey.quantities import ELASTIC_POWERS, family
from seisbayes.workflow.map_settings import (
    MAP_METHODS,
    MAP_PROPERTIES,
    MapSettings,
    check_map_project,
    with_map_defaults,
)

FORMAT = 1


def _require_one(block: Settings, *keys: str) -> None:
    if sum(getattr(block, key) is not None for key in keys) != 1:
        raise ValueError(f"it needs exactly one of {', '.join(map(repr, keys))}; give one")


class WaveletSettings(WaveletOptions):
    ricker_hz: float | None = Field(None, ge=2, le=500)
    file: Path | None = None
    samples: list[float] | None = Field(None, min_length=3)
    """At `step_ms` from `start_ms`. By default the middle one is at time zero."""
    phase_deg: float = 0.0
    scale: PositiveFloat | None = None
    """Multiplies the wavelet. Fitted at the wells if left out, and 1 if there are none."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        _require_one(self, "ricker_hz", "file", "samples")
        if self.samples and (self.step_ms is None or not any(self.samples)):
            raise ValueError("'samples' need a 'step_ms', and may not all be zero; give both")
        return self


class StackEntry(SegyOptions):
    file: Path
    angle: float | None = Field(None, ge=0, le=70)
    """The stack's mean angle of incidence, in degrees."""
    angles: tuple[float, float] | None = None
    """The least and the greatest angle to stack from angle gathers."""
    wavelet: WaveletSettings | None = None
    """In place of the project's."""

    @model_validator(mode="after")
    def _one_angle(self) -> Self:
        _require_one(self, "angle", "angles")
        return self


class Monitor(Settings):
    """A later survey on the base's bins, in the base's polarity and aligned to the base's times."""

    name: str = Field(min_length=1, coerce_numbers_to_str=True)
    """Any text, or a date."""
    seismic: list[StackEntry] = Field(min_length=1)
    wavelet: WaveletSettings | None = None
    """By default each stack has that of the base stack nearest in angle."""
    shift_ms: float | None = Field(None, ge=-200, le=200)
    """Added to its times to meet the base. It, `scale` and `noise` are measured above the zone if left out."""
    scale: PositiveFloat | list[PositiveFloat] | None = None
    """Multiplies its amplitudes to meet the base's: one number, or one for each stack."""
    noise: NoiseSettings = NoiseSettings()
    """What does not repeat from survey to survey, after `scale`."""
    sw: Marginal | None = None
    """The prior of its saturation."""
    correlation: float | None = Field(None, ge=0, le=0.999)
    """Of its latent saturation with that of the survey before."""

    @field_validator("name", mode="before")
    @classmethod
    def _date_as_text(cls, given: Any) -> Any:
        return given.isoformat() if isinstance(given, date) else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        lists = {"scale": self.scale} | {f"noise.{key}": value for key, value in self.noise}
        _require_one_a_stack(lists, len(self.seismic))
        if self.sw is not None and self.sw.implied_kind == "log":
            raise ValueError("sw is a fraction, which a log does not bound; use logit_std")
        return self


def _require_one_a_stack(values: dict[str, Any], stack_count: int) -> None:
    for key, value in values.items():
        if isinstance(value, list) and len(value) != stack_count:
            raise ValueError(f"{key} has {len(value)} entries; give one for each of the {stack_count} stacks")


class Bound(HorizonOptions):
    horizon: Path | None = None
    time_ms: float | None = None
    shift_ms: float = 0.0
    """Positive is downwards."""

    @model_validator(mode="after")
    def _one_surface(self) -> Self:
        _require_one(self, "horizon", "time_ms")
        return self


class ZoneSettings(Settings):
    top: Bound
    base: Bound
    inlines: tuple[int, int] | None = None
    """The first and the last to invert. Wells beyond them still calibrate."""
    xlines: tuple[int, int] | None = None
    step_ms: float | None = Field(None, ge=0.25, le=16)
    """The cells' thickness: the seismic's interval, halved if a given wavelet or range needs that."""


class Head(Settings):
    x: float | None = None
    y: float | None = None
    kb_m: float | None = None
    """The height above sea level from which depth is measured."""


class Trace(Settings):
    inline: int
    xline: int


class LogFile(LogOptions):
    file: Path


class PathFile(PathOptions):
    file: Path


class CheckshotFile(CheckshotOptions):
    file: Path


class WellEntry(Settings):
    name: str = Field(min_length=1, coerce_numbers_to_str=True)
    logs: LogFile
    checkshots: CheckshotFile
    path: PathFile | None = None
    """Without one the well is vertical, at its `head` or its `trace`."""
    head: Head | None = None
    trace: Trace | None = None
    """Tie the well to this trace, wherever its path runs."""
    role: Literal["calibration", "blind"] = "calibration"
    """A blind well is used for nothing but the comparison."""
    condition: bool = True
    """Whether the logs are hard data."""
    shift_ms: float | None = None
    """Added to the well's times to meet the seismic."""
    log_error: float = Field(0.15, ge=0.02, le=3)
    """The error of the logs as hard data, in prior standard deviations."""
    drop_impossible: bool = False
    quick_look: QuickLook | None = None

    @field_validator("logs", "checkshots", "path", mode="before")
    @classmethod
    def _bare_file_name(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str | Path) else given


class Project(Settings):
    """Everything about one inversion. `load_project` reads one from YAML."""

    format: int = FORMAT
    name: str | None = Field(None, coerce_numbers_to_str=True)
    seismic: list[StackEntry] = Field(default_factory=list)
    monitors: list[Monitor] = Field(default_factory=list)
    """Later surveys, the earliest first. `seismic` is then the base survey."""
    map: MapSettings | None = None
    """Invert intercept and gradient on the zone's top, in place of a volume."""
    zone: ZoneSettings
    wells: list[WellEntry] = Field(default_factory=list)
    properties: list[str] = Field(default_factory=lambda: list(ELASTIC), min_length=1)
    polarity: Literal["normal", "reversed"] | None = None
    """Normal: a rise in impedance is a peak."""
    wavelet: WaveletSettings | None = None
    noise: NoiseSettings = NoiseSettings()
    reflectivity: ReflectivityName = "zoeppritz"
    rock_physics: RockPhysics | None = None
    time_depth: TimeDepthTable | None = None
    prior: PriorSettings = PriorSettings()
    facies: FaciesSettings | None = None
    """The prior of the `local` method."""
    pay: PayCutoffs = PayCutoffs()
    change: ChangeCutoffs = ChangeCutoffs()
    method: SerializeAsAny[MethodSettings] = Field(default={}, validate_default=True)
    seed: int = Field(0, ge=0)

    @property
    def inverted(self) -> tuple[str, ...]:
        """The unknowns. Seismic sees all three elastic properties, whichever of them are asked for."""
        if self.map is not None:
            return tuple(self.properties)
        reservoir = tuple(name for name in self.properties if family(name) in RESERVOIR)
        elastic = [name for name in self.properties if name in ELASTIC]
        return reservoir or tuple(dict.fromkeys([*elastic, *ELASTIC]))

    @property
    def is_elastic(self) -> bool:
        return self.inverted[0] in ELASTIC

    @property
    def uses_facies(self) -> bool:
        """Whether the method draws from a facies prior."""
        if self.method.name != "local":
            return False
        if asked := getattr(self.method, "prior", None):
            return asked == "facies"
        has_teacher = any(well.role != "blind" for well in self.wells)
        is_described = self.prior.marginals or self.prior.kind != "gaussian"
        return self.facies is not None or (has_teacher and not is_described)

    def changed(self, **keys: Any) -> "Project":
        """A checked copy with some top-level keys replaced; a method may be given by its name."""
        if isinstance(name := keys.get("method"), str):
            shared = METHODS[name].settings.model_fields if name in METHODS else ()
            keys["method"] = self.method.model_dump(include=set(shared), exclude_unset=True) | {"name": name}
        return Project.model_validate(dict(self) | keys)

    @model_validator(mode="before")
    @classmethod
    def _map_defaults(cls, given: Any) -> Any:
        return with_map_defaults(given)

    @field_validator("format")
    @classmethod
    def _known_format(cls, given: int) -> int:
        if given != FORMAT:
            raise ValueError(f"this version reads format {FORMAT}, not {given}; upgrade seisbayes")
        return given

    @field_validator("method", mode="before")
    @classmethod
    def _settings_of_method(cls, given: Any) -> Any:
        given = {"name": given} if isinstance(given, str) else given
        if not isinstance(given, dict):
            return given
        name = str(given.get("name", DEFAULT_METHOD))
        if name not in METHODS:
            raise ValueError(f"unknown method '{name}'; {suggestion(name, list(METHODS))}")
        return METHODS[name].settings.model_validate(given)

    @field_validator("properties")
    @classmethod
    def _known_properties(cls, given: list[str], info: ValidationInfo) -> list[str]:
        # A map block with a mistake is absent from the data, and has its own message.
        is_map = info.data.get("map", True) is not None
        known = [*MAP_PROPERTIES] if is_map else [*RESERVOIR, *ELASTIC, *ELASTIC_POWERS]
        for name in given:
            if name not in known:
                raise ValueError(f"unknown property '{name}'; {suggestion(name, known)}")
        if len(set(given)) < len(given):
            raise ValueError("a property is listed twice; list each once")
        return given

    @model_validator(mode="after")
    def _has_data(self) -> Self:
        if self.map is not None:
            check_map_project(self.map, self.properties, self.prior, len(self.seismic))
            if self.method.name not in MAP_METHODS:
                raise ValueError(f"'{self.method.name}' does not invert maps; use one of {', '.join(MAP_METHODS)}")
            if self.noise.has_level:
                raise ValueError("a map does not read 'noise'; give that of its attributes as map.noise")
        elif not self.seismic:
            raise ValueError("'seismic' is missing; list the angle stacks, each with its file and its angle")
        return self

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        names = [well.name for well in self.wells]
        if len(set(names)) < len(names):
            raise ValueError("two wells have the same name; rename one")
        for name in self.prior.marginals:
            if name not in self.inverted:
                raise ValueError(f"prior.marginals.{name} is not inverted for; {suggestion(name, list(self.inverted))}")
            if name in RESERVOIR and self.prior.marginals[name].implied_kind == "log":
                raise ValueError(f"prior.marginals.{name} is a fraction, which a log does not bound; use logit_std")
        for name, value in self.prior.constants.items():
            if name not in set(RESERVOIR) - set(self.inverted) or not 0 <= value <= QUANTITIES[name].possible[1]:
                raise ValueError(
                    f"prior.constants.{name} cannot be used; give a fraction for a property that is not inverted for"
                )
        if self.prior.correlation and len(self.prior.correlation) != len(self.inverted):
            raise ValueError(f"prior.correlation has the wrong size; give a row for each of {', '.join(self.inverted)}")
        _require_one_a_stack({f"noise.{key}": value for key, value in self.noise}, len(self.seismic))
        return self

    @model_validator(mode="after")
    def _one_code_file(self) -> Self:
        """The user is asked about one file before it is run."""
        functions = (self.rock_physics and self.rock_physics.function, self.facies and self.facies.sampler)
        if len({own.file for own in functions if own and own.file}) > 1:
            raise ValueError("rock_physics.function and facies.sampler are in different files; put both in one")
        return self

    @model_validator(mode="after")
    def _can_be_monitored(self) -> Self:
        if self.monitors and self.method.name == "local":
            raise ValueError("the local method inverts one survey; remove 'monitors', or choose another method")
        if self.monitors and self.prior.kind == "nonparametric":
            raise ValueError("no log gives the density of a monitor's saturation; remove prior.kind, or 'monitors'")
        if self.monitors and self.map is not None:
            raise ValueError("a map cannot have monitors; remove 'map' to invert the volume, or remove 'monitors'")
        if self.monitors and self.is_elastic:
            raise ValueError("monitors are inverted for saturation; give properties: [porosity, sw, clay]")
        names = [monitor.name for monitor in self.monitors]
        if len(set(names)) < len(names):
            raise ValueError("two monitors have the same name; rename one")
        if all(re.fullmatch(r"(19|20)\d\d(-\d\d){0,2}", name) for name in names) and names != sorted(names):
            raise ValueError("the monitors are not in the order of their dates; put the earliest first")
        return self
