"""The project file's schema. Whatever is left out is estimated; whatever is given is used as given."""

import re
from typing import Any, Literal, Self

from pydantic import Field, SerializeAsAny, ValidationInfo, field_validator, model_validator

from seisbayes.calibration.logs.settings import Petrophysics
from seisbayes.calibration.logs.time_depth import TimeDepthTable
from seisbayes.calibration.tie.noise import NoiseSettings
from seisbayes.calibration.tie.settings import TieSettings
from seisbayes.messages import at_key
from seisbayes.methods import DEFAULT_METHOD, METHODS
from seisbayes.methods.shared.settings import MethodSettings
from seisbayes.physics.reflectivity import ReflectivityName
from seisbayes.physics.rock_physics import RockPhysics
from seisbayes.posterior.changes import ChangeCutoffs
from seisbayes.posterior.decisions import PayCutoffs
from seisbayes.priors.facies.settings import FaciesSettings
from seisbayes.priors.settings import Marginal, PriorSettings
from seisbayes.project.map import (
    MAP_PROPERTIES,
    MapSettings,
    MapWell,
    check_map_project,
    with_map_defaults,
)
from seisbayes.project.seismic import Monitor, StackEntry, WaveletSettings, require_one_a_stack
from seisbayes.project.tiles import TileSettings
from seisbayes.project.wells import WellEntry
from seisbayes.project.zone import ZoneSettings, as_bound
from seisbayes.settings import Settings, suggestion
from seisbayes.survey import ELASTIC, QUANTITIES, RESERVOIR
from seisbayes.survey.quantities import ELASTIC_POWERS, family

FORMAT = 1


def _check_marginal(name: str, marginal: Marginal, inverted: tuple[str, ...]) -> None:
    if name not in inverted:
        raise ValueError(f"prior.marginals.{name} is not inverted for; {suggestion(name, list(inverted))}")
    if name in RESERVOIR and marginal.implied_kind == "log":
        raise ValueError(f"prior.marginals.{name} is a fraction, which a log does not bound; use logit_std")
    (low, high), unit = QUANTITIES[name].possible, QUANTITIES[name].unit
    for median in [marginal.median, *((marginal.trend and marginal.trend.median) or ())]:
        if median is not None and not low / 10 <= median <= 1.5 * high:
            mend = f"give it in {unit}" if unit else "give it as a fraction"
            raise ValueError(f"no rock has the median {median:g} of prior.marginals.{name}; {mend}")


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
    tie: TieSettings = TieSettings()
    """How the wells are tied to the seismic."""
    petrophysics: Petrophysics = Petrophysics()
    """What the logs of all wells share."""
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
        if self.method.wants_facies is not None:
            return self.method.wants_facies
        has_well = any(well.role != "blind" for well in self.wells)
        is_described = self.prior.marginals or self.prior.kind != "gaussian"
        return self.facies is not None or (has_well and not is_described)

    @property
    def stack_signs(self) -> list[int]:
        """For each stack, -1 if its polarity is the opposite of `polarity`, and else 1."""
        return [-1 if entry.opposite_polarity else 1 for entry in self.seismic]

    @property
    def all_wells(self) -> list[WellEntry | MapWell]:
        """The wells with logs, and then those that a map gives as values."""
        return [*self.wells, *(self.map.wells if self.map else ())]

    def with_well(self, name: str, **keys: Any) -> "Project":
        """A checked copy with some keys of one well replaced."""

        def changed(entries: list[Any]) -> dict[str, Any]:
            return {"wells": [entry.model_copy(update=keys) if entry.name == name else entry for entry in entries]}

        on_map = {"map": self.map.model_copy(update=changed(self.map.wells))} if self.map else {}
        return self.changed(**changed(self.wells), **on_map)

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
            given = given | {"zone": zone | {key: as_bound(zone[key]) for key in ("top", "base") if key in zone}}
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
            if not self.method.inverts_maps:
                from seisbayes.methods.shared.map_methods import MAP_METHODS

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
            with at_key("wells"):
                raise ValueError("two wells have the same name; rename one")
        for name, marginal in self.prior.marginals.items():
            with at_key("prior", "marginals", name):
                _check_marginal(name, marginal, self.inverted)
        for name, value in self.prior.constants.items():
            if name not in set(RESERVOIR) - set(self.inverted) or not 0 <= value <= QUANTITIES[name].possible[1]:
                mend = "give a fraction for a property that is not inverted for"
                with at_key("prior", "constants", name):
                    raise ValueError(f"prior.constants.{name} cannot be used; {mend}")
        if self.prior.correlation and len(self.prior.correlation) != len(self.inverted):
            raise ValueError(f"prior.correlation has the wrong size; give a row for each of {', '.join(self.inverted)}")
        require_one_a_stack({f"noise.{key}": value for key, value in self.noise}, len(self.seismic))
        return self

    @model_validator(mode="after")
    def _one_code_file(self) -> Self:
        """The user is asked about one file before it is run."""
        functions = (self.rock_physics and self.rock_physics.function, self.facies and self.facies.sampler)
        if len({own.file for own in functions if own and own.file}) > 1:
            raise ValueError("rock_physics.function and facies.sampler are in different files; put both in one")
        return self

    @model_validator(mode="after")
    @at_key("monitors")
    def _can_be_monitored(self) -> Self:
        if self.monitors and not self.method.inverts_monitors:
            raise ValueError(f"the {self.method.name} method inverts one survey; remove 'monitors', or choose another")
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
