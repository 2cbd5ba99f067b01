"""What a program's spec says."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from .model_settings import ModelSettings

if TYPE_CHECKING:
    from ..schema import Season

# The sources that are plain tables in smallacre's own layouts.
COMMON_SOURCES = ("survey", "state_targets", "districts", "covariates", "adjustments")


class Levels(NamedTuple):
    """The levels of a fit's figures: its smallest areas, their groups and their whole."""

    leaf: str
    group: str
    whole: str


COUNTY_LEVELS = Levels("county", "district", "state")


@dataclass(frozen=True, kw_only=True)
class Measure:
    """A total adds up over areas. A rate is one total over another. A mean is neither."""

    name: str
    label: str
    # {} stands for the commodity's unit of production.
    unit: str
    role: Literal["total", "rate", "mean"]
    # The total by which a rate or a mean is averaged over areas.
    weight: str | None = None
    # A mean by which that weight is multiplied first, as workers are by their hours.
    weight_factor: str | None = None
    # The total that is this rate times its weight.
    numerator: str | None = None
    # The total that this one is a part of, and so never exceeds.
    part_of: str | None = None
    # The model input with a lower bound on this total; for a part, on the rest of the whole.
    bound_input: str | None = None
    # What the acres of that bound are, as in "known failed acres".
    bound_word: str | None = None
    # The key of [rounding] that holds a rate's decimals.
    decimals_key: str = "decimals"
    # The unit to which a state's published total is rounded. Given for a rate's numerator, it has
    # the state's figures checked against each other.
    published_unit: float | None = None
    # Whether a value several times the state's other high ones can only be a slip.
    has_narrow_range: bool = False
    # The Quick Stats data item, of a commodity's {name}, {harvested_name} and {unit}.
    quickstats_item: str | None = None


class Demo(NamedTuple):
    """The module of `simulation` that writes a season, and the figures to show first."""

    simulator: str
    first_figures: str


def accept_season(season: "Season") -> None:
    return None


def no_understating_model(settings: Mapping[str, Any]) -> None:
    return None


@dataclass(frozen=True, kw_only=True)
class ProgramSpec:
    name: str
    model_settings: type[ModelSettings]
    sources: tuple[str, ...]
    # Raises ValueError, as "fault. Cure.", for settings that cannot go together.
    check_season: Callable[["Season"], None] = accept_season
    # Given a run's stored [model], what to call it if its CVs are known to be too small.
    understating_model: Callable[[Mapping[str, Any]], str | None] = no_understating_model

    # What the areas are, and so how their codes are read.
    areas: Literal["counties", "states", "any"]
    levels: Levels
    # With none, a season's files may name any measure, and its figures may be negative.
    measure_specs: tuple[Measure, ...]
    periods: tuple[str, ...] = ()
    # A period and commodities that the program derives from the others, and that no file gives.
    derived_period: str | None = None
    derived_commodities: tuple[str, ...] = ()

    # How many earlier years' surveys are read, each beside the official figures of its year before.
    earlier_surveys: int = 0
    # Whether a file must say which year its rows are of.
    needs_year: bool = True
    has_national_target: bool = False
    # False where only groups and the whole are ever published.
    releases_leaves: bool = True

    # What a commodity is called, as in "land use".
    commodity_word: str = "commodity"
    # What each flag that only this program sets means.
    flags: Mapping[str, str] = field(default_factory=dict)
    demo: Demo | None = None

    def __post_init__(self) -> None:
        if len(self.ratios) > 1 or sum(bool(one.part_of) for one in self.measure_specs) > 1:
            raise ValueError(f"The shared views allow {self.name} one rate and one part at most.")

    @property
    def title(self) -> str:
        return self.name.replace("_", " ").capitalize()

    @property
    def measures(self) -> tuple[str, ...]:
        return tuple(measure.name for measure in self.measure_specs)

    def measure(self, name: str) -> Measure | None:
        return next((measure for measure in self.measure_specs if measure.name == name), None)

    @property
    def ratios(self) -> dict[str, tuple[str, str]]:
        """Each rate's numerator and denominator."""
        return {
            measure.name: (measure.numerator, measure.weight)
            for measure in self.measure_specs
            if measure.numerator and measure.weight
        }

    @property
    def uses_last_survey(self) -> bool:
        return self.earlier_surveys > 0

    @property
    def words(self) -> dict[str, str]:
        """The program's own words, for the $names in checks' messages and cures."""
        words = {f"{role}_word": level for role, level in self.levels._asdict().items()}
        words |= {"commodity_word": self.commodity_word, "keep_one_row": "Keep one row."}
        if self.areas == "counties":
            words["keep_one_row"] += " A retired county code and its successor count as one county."
        for rate, (numerator, weight) in self.ratios.items():
            words |= {"rate_word": rate, "numerator_word": numerator, "weight_word": weight}
        for part in self.measure_specs:
            if part.part_of:
                words |= {"part_word": part.name, "containing_word": part.part_of}
        return words
