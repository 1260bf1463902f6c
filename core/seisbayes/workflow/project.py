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
from seisbayes.workflow.tiles.settings import TileSettings

FORMAT = 1


def _require_one(block: Settings, *keys: str) -> None:
    if sum(getattr(block, key) is not None for key in keys) != 1:
        raise ValueError(f"it needs exactly one of {', '.join(map(repr, keys))}; give one")


class WaveletSettings(WaveletOptions):
    """One of `ricker_hz`, `file` and `samples`, in normal polarity. A file's `columns` are time and amplitude."""

    ricker_hz: float | None = Field(None, ge=2, le=500)
    """The peak frequency of a Ricker wavelet, whose peak is 1."""
    file: Path | None = None
    """Time and amplitude, amplitudes alone, or Landmark ASCII."""
    samples: list[float] | None = Field(None, min_length=3)
    """At `step_ms` from `start_ms`. By default the middle one is at time zero."""
    phase_deg: float = 0.0
    """Rotates the wavelet."""
    scale: PositiveFloat | None = None
    """Multiplies the wavelet. Fitted at the wells if left out, and 1 if there are none."""

    @model_validator(mode="before")
    @classmethod
    def _not_one_word(cls, given: Any) -> Any:
        if isinstance(given, str | int | float):
            raise ValueError(f"{given} is not valid; give a block, such as {{ricker_hz: 30}} or {{file: wavelet.txt}}")
        return given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        _require_one(self, "ricker_hz", "file", "samples")
        if self.samples and (self.step_ms is None or not any(self.samples)):
            raise ValueError("'samples' need a 'step_ms', and may not all be zero; give both")
        return self


class StackEntry(SegyOptions):
    """One stack, with `angle`; or angle gathers to stack, with `angles`.

    Stacks that differ in extent are cut to the traces they share, with a warning. The coarsest sample interval is
    used.
    """

    file: Path
    """SEG-Y."""
    angle: float | None = Field(None, ge=0, le=70)
    """The stack's mean angle of incidence, in degrees."""
    angles: tuple[float, float] | None = None
    """The least and the greatest angle to stack from angle gathers."""
    wavelet: WaveletSettings | None = None
    """In place of the project's wavelet."""

    @field_validator("angle", mode="before")
    @classmethod
    def _not_a_range(cls, given: Any) -> Any:
        if isinstance(given, list | tuple) or re.fullmatch(r"[\d.]+ *- *[\d.]+", str(given)):
            raise ValueError(f"{given} is a range; give the stack's mean angle, such as 12 for 6 to 18 degrees")
        return given

    @model_validator(mode="after")
    def _one_angle(self) -> Self:
        _require_one(self, "angle", "angles")
        return self


class Monitor(Settings):
    """A later survey on the base's bins, in the base's polarity and aligned to the base's times."""

    name: str = Field(min_length=1, coerce_numbers_to_str=True)
    """Any text, or a date."""
    seismic: list[StackEntry] = Field(min_length=1)
    """Its stacks, at any angles. Each repeats the base stack nearest in angle."""
    wavelet: WaveletSettings | None = None
    """By default each stack has that of the base stack nearest in angle."""
    shift_ms: float | None = Field(None, ge=-200, le=200)
    """Added to its times to meet the base. Measured above the zone if left out, up to 24 ms."""
    scale: PositiveFloat | list[PositiveFloat] | None = None
    """Multiplies its amplitudes to meet the base's: one number, or one a stack. Measured above the zone if left out."""
    noise: NoiseSettings = NoiseSettings()
    """What does not repeat between surveys, after `scale`. Measured on the difference above the zone if left out."""
    sw: Marginal | None = None
    """The prior of its saturation, whole or in part."""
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


def _require_usual_unit(name: str, marginal: Marginal) -> None:
    (low, high), unit = QUANTITIES[name].possible, QUANTITIES[name].unit
    for median in [marginal.median, *((marginal.trend and marginal.trend.median) or ())]:
        if median is not None and not low / 10 <= median <= 1.5 * high:
            mend = f"give it in {unit}" if unit else "give it as a fraction"
            raise ValueError(f"no rock has the median {median:g} of prior.marginals.{name}; {mend}")


class Bound(HorizonOptions):
    """One of `horizon` and `time_ms`. A horizon's `columns` are among inline, xline, x, y, twt, owt and name.

    A file's name or a time alone will do in place of this block.
    """

    horizon: Path | None = None
    """A file of two-way times."""
    time_ms: float | None = None
    """A flat surface at this time."""
    shift_ms: float = 0.0
    """Added to its times. Positive is downwards."""

    @model_validator(mode="after")
    def _one_surface(self) -> Self:
        _require_one(self, "horizon", "time_ms")
        return self


def _as_bound(given: Any) -> Any:
    if isinstance(given, str | Path):
        return {"horizon": given}
    return {"time_ms": given} if isinstance(given, int | float) else given


class ZoneSettings(Settings):
    top: Bound
    """The cells hang from it."""
    base: Bound
    """Cells below it are left out. A map needs none."""
    inlines: tuple[int, int] | None = None
    """The first and the last to invert. Wells beyond them still calibrate, but are not hard data."""
    xlines: tuple[int, int] | None = None
    """The same for crosslines."""
    step_ms: float | None = Field(None, ge=0.25, le=16)
    """The cells' thickness. By default the seismic's interval, halved until a given wavelet has ten cells a period
    and a given vertical range two."""


class Head(Settings):
    x: float | None = None
    """The easting of the well head."""
    y: float | None = None
    """Its northing."""
    kb_m: float | None = None
    """The height above sea level from which depth is measured."""


class Trace(Settings):
    inline: int
    """The inline's number."""
    xline: int
    """The crossline's number."""


class LogFile(LogOptions):
    """The file's name alone will do in place of this block."""

    file: Path
    """LAS or a table, with a sonic and a density log."""


class PathFile(PathOptions):
    """The file's name alone will do. Its `columns` are among md, inclination, azimuth, x, y, dx, dy, tvd and tvdss."""

    file: Path
    """A deviation survey."""


class CheckshotFile(CheckshotOptions):
    """The file's name alone will do. Its `columns` are among md, tvd, tvdss, twt, owt and well."""

    file: Path
    """A table of depths and times."""


class WellEntry(Settings):
    """One well: its files, and the part that it plays."""

    name: str = Field(min_length=1, coerce_numbers_to_str=True)
    """It also picks the well from a file of several."""
    logs: LogFile
    """On measured depth."""
    checkshots: CheckshotFile
    """They put the logs in time."""
    path: PathFile | None = None
    """Without one the well is vertical, at its `head` or its `trace`."""
    head: Head | None = None
    """In place of what the files say."""
    trace: Trace | None = None
    """Tie the well to this trace, wherever its path runs."""
    role: Literal["calibration", "blind"] = "calibration"
    """A blind well is used for nothing but the comparison."""
    condition: bool = True
    """Whether the logs are hard data. If not, the well still calibrates."""
    shift_ms: float | None = None
    """Added to the well's times to meet the seismic. Estimated if left out."""
    log_error: float = Field(0.15, ge=0.02, le=3)
    """The error of the logs as hard data, in prior standard deviations. Derived curves get 0.5 more, in quadrature."""
    drop_impossible: bool = False
    """Leave impossible log values out, where they would be an error."""
    quick_look: QuickLook | None = None
    """For porosity, saturation and clay that the logs lack, and that are derived from the raw curves."""

    @field_validator("logs", "checkshots", "path", mode="before")
    @classmethod
    def _bare_file_name(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str | Path) else given


class Project(Settings):
    """Everything about one inversion. `load_project` reads one from YAML."""

    format: int = FORMAT
    """The version of this schema."""
    name: str | None = Field(None, coerce_numbers_to_str=True)
    """The report's title. By default the name of the file's folder."""
    seismic: list[StackEntry] = Field(default_factory=list)
    """The angle stacks. Required, unless a map has its attributes as files."""
    monitors: list[Monitor] = Field(default_factory=list)
    """Later surveys, the earliest first. `seismic` is then the base survey."""
    map: MapSettings | None = None
    """Invert intercept and gradient on the zone's top, in place of a volume."""
    zone: ZoneSettings
    """The interval to invert."""
    wells: list[WellEntry] = Field(default_factory=list)
    """They calibrate the inversion, are its hard data, and test it."""
    properties: list[str] = Field(default_factory=lambda: list(ELASTIC), min_length=1)
    """`vp`, `vs` and `density`, or any of `porosity`, `sw` and `clay`. Results always hold the elastic ones, `ai`
    and `vp_vs` too. A map takes `sg`, `so` and `clay`, its default, and `porosity`."""
    polarity: Literal["normal", "reversed"] | None = None
    """Normal: a rise in impedance is a peak. Estimated if left out."""
    wavelet: WaveletSettings | None = None
    """Of every stack that has none of its own. Estimated for each stack if left out."""
    noise: NoiseSettings = NoiseSettings()
    """Of the stacks."""
    reflectivity: ReflectivityName = "zoeppritz"
    """The formula for an interface's reflection coefficient."""
    rock_physics: RockPhysics | None = None
    """From porosity, saturation and clay to the elastic properties."""
    time_depth: TimeDepthTable | None = None
    """By default each well's own, weighted by distance."""
    prior: PriorSettings = PriorSettings()
    """What is believed of the rock before the seismic is seen."""
    facies: FaciesSettings | None = None
    """The prior of the `local` method."""
    pay: PayCutoffs = PayCutoffs()
    """The cut-offs of the pay that is stored with the result."""
    change: ChangeCutoffs = ChangeCutoffs()
    """The cut-offs of a monitor's change."""
    method: SerializeAsAny[MethodSettings] = Field(default={}, validate_default=True)
    """A method's name, or a block of its settings. By default `hmc`."""
    tiles: TileSettings = TileSettings()
    """The memory limit, and how a large survey is divided."""
    seed: int = Field(0, ge=0)
    """The same seed gives the same result on one machine, with any number of cores."""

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
        """Whether the unknowns are Vp, Vs and density, so that no rock physics is needed."""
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
    def _shorthand_and_map_defaults(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(zone := given.get("zone"), dict):
            given = given | {"zone": zone | {key: _as_bound(zone[key]) for key in ("top", "base") if key in zone}}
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
            _require_usual_unit(name, self.prior.marginals[name])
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
