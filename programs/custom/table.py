"""A custom season's areas as columns, with gaps filled and flagged."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ...models import ModelError
from ...models.inputs import Flags, Floats
from ...models.scales import LINEAR, SCALES, Scale
from ...season.labels import common_spellings
from ...season.specs.custom import CustomSettings
from ...season.specs.model_settings import ModelSettings
from ..contract import FitInputs
from ..missing_variances import VARIANCE_IMPUTED, imputation_notes, lacks_variance
from ..regression import Regression
from .predictors import as_categories, choose_predictors, names_of, require
from .variances import Indications, ModelData, model_data

__all__ = ["AreaTable", "cells_of", "require"]

Own = TypeVar("Own", bound=ModelSettings)

VARIANCE_SMOOTHED = "variance_smoothed"


def cells_of(rows: Iterable[Any]) -> pd.DataFrame:
    return pd.DataFrame([row if isinstance(row, dict) else {} for row in rows])


class AreaTable:
    def __init__(self, inputs: FitInputs, settings: CustomSettings) -> None:
        self.areas, self.settings = inputs.areas, settings
        self.covariates = as_categories(cells_of(inputs.areas["covariates"]), settings.categories)
        self.indications = cells_of(inputs.areas["indications"])
        self.notes: list[str] = []
        self.flags: dict[str, dict[str, Flags]] = defaultdict(dict)
        # The columns that each measure was last regressed on.
        self.regressors: dict[str, dict[str, Floats]] = {}
        self._scales: dict[str, Scale] = {}
        self._surveys: dict[str, pd.DataFrame] = {}
        self._model_data: dict[str, ModelData] = {}

    def own_settings(self, kind: type[Own]) -> Own:
        """The settings, typed as one method's own."""
        if not isinstance(self.settings, kind):
            raise TypeError(f"No method's rules name {kind.__name__}.")
        return self.settings

    def measures(self) -> list[str]:
        given = sorted(map(str, self.indications))
        return require(self.settings.measures or given, given, "measure in the survey")

    def covariate_names(self) -> list[str]:
        """Each category counts once, under its own name."""
        return names_of(self.covariates)

    def survey(self, measure: str, part: str) -> Floats:
        if measure not in self._surveys and measure in self.indications:
            designs = cells_of(self.areas["design"])
            parts = [
                cells_of(one[measure]) for one in (self.indications, designs) if measure in one
            ]
            self._surveys[measure] = pd.concat(parts, axis=1)
        if part not in self._surveys.get(measure, ()):
            return np.full(len(self.areas), np.nan)
        return self._surveys[measure][part].to_numpy(float, na_value=np.nan)

    def is_sampled(self, measure: str) -> Flags:
        return ~np.isnan(self.survey(measure, "estimate"))

    def is_exact(self, measure: str) -> Flags:
        """Where the survey's figure is controlled to a known one, and so has no error."""
        is_exact: Flags = self.is_sampled(measure) & (self.survey(measure, "variance") == 0)
        return is_exact

    def scale(self, measure: str) -> Scale:
        """The scale of `estimates` and `variances`, and so of a method's result."""
        return self._scales.get(measure) or SCALES.get(self.settings.scale_of(measure), LINEAR)

    def change_scale(self, measure: str, scale: Scale) -> None:
        """Start the measure again, without the notes and flags of an earlier fit."""
        self._scales[measure], self.flags[measure] = scale, {}
        self._model_data.pop(measure, None)
        self.notes = [note for note in self.notes if not note.startswith(f"{measure}: ")]

    def estimates(self, measure: str) -> Floats:
        """The indications as a model takes them; NaN where unsampled."""
        if self.scale(measure) is LINEAR:
            return self.survey(measure, "estimate")
        return self.model_data(measure).estimate

    def variances(self, measure: str) -> Floats:
        """The sampling variances, smoothed and filled in unless the model predicts them."""
        if self.settings.variance_model:
            variance = self.survey(measure, "variance")
            is_lacking = lacks_variance(self.survey(measure, "estimate"), variance)
            self.flags[measure][VARIANCE_IMPUTED] = is_lacking & ~self.is_exact(measure)
            return variance
        data = self.model_data(measure)
        self.flags[measure] |= {
            VARIANCE_IMPUTED: data.is_imputed,
            VARIANCE_SMOOTHED: data.is_smoothed,
        }
        notes = imputation_notes(int(data.is_imputed.sum()))
        if data.is_smoothed.any():
            notes.append(f"variances from few reports smoothed: {data.is_smoothed.sum()}")
        self.notes += [f"{measure}: {note}" for note in notes]
        return data.variance

    def model_data(self, measure: str) -> ModelData:
        """`estimates` and `variances`, with nothing flagged or noted."""
        if measure not in self._model_data:
            survey = Indications(*(self.survey(measure, part) for part in Indications._fields))
            scale = self.scale(measure)
            if (outside := np.flatnonzero(scale.excludes(survey.estimate))).size:
                cure = "Give percentages as fractions, or choose" * scale.is_for_proportions
                raise ModelError(
                    f"the {scale.name} scale needs figures {scale.needs}, but {measure} is "
                    f"{survey.estimate[outside[0]]:g} in area {self.areas['area_id'][outside[0]]}. "
                    f"{cure or 'Choose'} another model.scale."
                )
            smooths, may_collapse = self.settings.smooth_variances, self.settings.rules.may_collapse
            self._model_data[measure] = model_data(survey, scale, smooths, measure, may_collapse)
        return self._model_data[measure]

    def column(self, name: str) -> Floats:
        if name not in self.covariates and name in self.covariate_names():
            raise ModelError(f"{name} is a category, where numbers are needed. Name another.")
        require([name], self.covariates, "covariate")
        return self.covariates[name].to_numpy(float, na_value=np.nan)

    def predictors(self, measure: str, names: Sequence[str] | None) -> dict[str, Floats]:
        """By default every covariate with no other job. A category gives a column per level."""
        require(self.settings.categories, self.covariate_names(), "covariate")
        is_asked_for = names is not None
        if names is None:
            names = [name for name in self.covariate_names() if name != self.settings.size]
        chosen = choose_predictors(self.covariates, names, self.is_sampled(measure), is_asked_for)
        self.flags[measure]["covariate_imputed"] = chosen.is_imputed
        if count := chosen.is_imputed.sum():
            self.notes.append(f"{measure}: covariates of {count} areas are imputed")
        self.notes += [f"{measure}: {note}" for note in chosen.notes]
        self.regressors[measure] = chosen.columns
        return chosen.columns

    def regression(
        self, measure: str, names: Sequence[str] | None, has_groups: bool = False
    ) -> Regression:
        return Regression(
            self.estimates(measure),
            self.variances(measure),
            self.survey(measure, "reports"),
            self.predictors(measure, names),
            pd.factorize(self.areas["district_id"])[0] if has_groups else None,
        )

    def unpack(self, column: str) -> pd.DataFrame:
        """A row for each of the areas' `records` or `strata`, with `area_id` and `stratum`."""
        entries = self.areas[["area_id", column]].explode(column).dropna()
        if entries.empty:
            raise ModelError(
                "a unit-level model needs survey_records, and covariates with area means"
            )
        parts = cells_of(entries[column])
        return cells_of(parts["cells"]).assign(
            area_id=entries["area_id"].to_numpy(),
            stratum=parts["stratum"].map(self._stratum_spellings(), na_action="ignore"),
        )

    def _stratum_spellings(self) -> dict[str, str]:
        """One spelling of each stratum, for the records and the covariates alike."""
        entries = pd.concat([self.areas[column].explode() for column in ("records", "strata")])
        labels = (entry["stratum"] for entry in entries.dropna())
        return common_spellings(dict.fromkeys(filter(None, labels)))
