"""The [records] section."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ..strict import Section

DesignColumn = Literal["area", "weight", "stratum", "psu", "fpc", "ssu", "ssu_fpc"]
ReplicateKind = Literal[
    "jackknife", "paired_jackknife", "brr", "fay", "successive_differences", "bootstrap"
]
Scale = Annotated[float, Field(gt=0)]


class RecordSettings(Section):
    """How `survey_records` become direct estimates."""

    # The file's own heading for any of the design's columns. The area may have several.
    columns: dict[DesignColumn, str | list[str]] = Field(default_factory=dict)
    variance: Literal["group_jackknife", "jackknife", "taylor", "replicates"] = "group_jackknife"
    groups: int = Field(default=15, ge=2, le=1000)
    lonely_psu: Literal["certainty", "remove", "adjust", "average"] | None = None
    degrees_of_freedom: float | None = Field(default=None, ge=1)

    # What their headings have before the number, or each heading; none if the list is empty.
    replicate_weights: str | list[str] | None = None
    replicate_kind: ReplicateKind | None = None
    fay_factor: float | None = Field(default=None, ge=0, lt=1)
    replicate_scale: Scale | list[Annotated[float, Field(ge=0)]] | None = None
    centre: Literal["estimate", "replicates"] | None = None

    # Totals to calibrate the weights to: a number, or for a category one for each level.
    controls: dict[str, float | dict[str, float]] = Field(default_factory=dict)
    # The categories and the numbers on which the weights are calibrated already.
    post_strata: list[str] | None = None
    calibrated_on: list[str] | None = None
    calibration: Literal["linear", "raking", "logit"] | None = None
    calibration_bounds: tuple[float, float] | None = None

    nonresponse: Literal["omit", "reweight"] | None = None
    ratios: dict[str, tuple[str, str]] = Field(default_factory=dict)

    @property
    def calibration_columns(self) -> list[str]:
        return [*self.controls, *(self.post_strata or ()), *(self.calibrated_on or ())]

    @property
    def shapes_direct_estimates(self) -> bool:
        """Whether a key is set that a model of the records themselves would ignore."""
        earlier_or_shared = {"variance", "groups", "replicate_scale", "ratios"}
        unread = self.model_dump(exclude_defaults=True).keys() - earlier_or_shared
        return bool(unread - {"columns", "nonresponse"})

    @model_validator(mode="before")
    @classmethod
    def replicates_imply_their_variance(cls, given: Any) -> Any:
        keys = ("replicate_weights", "replicate_kind")
        has_replicates = isinstance(given, dict) and any(map(given.get, keys))
        return {"variance": "replicates"} | given if has_replicates else given

    @model_validator(mode="after")
    def refuse_what_would_be_ignored(self) -> Self:
        has_replicates = self.variance == "replicates"
        faults = {
            "only the area can be several columns. Give the others one heading each.": any(
                isinstance(own, list) for name, own in self.columns.items() if name != "area"
            ),
            'replicate_weights and replicate_kind need variance = "replicates". Remove variance.': (
                not has_replicates and (self.replicate_weights or self.replicate_kind)
            ),
            "replicate_kind sets the scale. Remove it or replicate_scale.": (
                self.replicate_kind and self.replicate_scale
            ),
            'replicate_kind = "fay" and fay_factor need each other. Give both, or neither.': (
                (self.replicate_kind == "fay") != (self.fay_factor is not None)
            ),
            "replicate weights already hold the design. Remove lonely_psu.": (
                has_replicates and self.lonely_psu
            ),
            "a Taylor variance has no replicates to centre. Remove centre.": (
                self.variance == "taylor" and self.centre
            ),
            "controls calibrate the weights anew. Remove post_strata and calibrated_on.": (
                self.controls and (self.post_strata or self.calibrated_on)
            ),
            "calibration needs controls, post_strata or calibrated_on. Add one.": (
                self.calibration and not self.calibration_columns
            ),
            'calibration = "logit" and calibration_bounds need each other. Give both.': (
                (self.calibration == "logit") != (self.calibration_bounds is not None)
            ),
        }
        if fault := next((text for text, applies in faults.items() if applies), None):
            raise ValueError(fault)
        return self
