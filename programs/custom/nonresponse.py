"""Item non-response in the records of a unit-level model."""

from dataclasses import replace

from ...season.labels import column_name
from ...season.specs.custom import CustomSettings
from ..contract import FitInputs
from .predictors import names_of
from .table import cells_of


def with_complete_records(inputs: FitInputs, settings: CustomSettings) -> FitInputs:
    """A model of the records has no weights to move, so either rule leaves out those with a gap."""
    records = inputs.areas["records"].explode().dropna()
    cells = cells_of(record["cells"] for record in records)
    listed = cells_of(one["cells"] for one in inputs.areas["strata"].explode().dropna())
    regressors = settings.covariates
    if regressors is None:
        regressors = names_of(cells if listed.columns.empty else listed)
    filled = cells.notna().T.groupby(column_name).any().T
    values = [getattr(settings, "value", None), *(settings.measures or ())]
    needed = filled.columns.intersection([*filter(None, values), *regressors])
    kept = records[filled[needed].all(axis=1).to_numpy()].groupby(level=0).agg(list)
    return replace(inputs, areas=inputs.areas.assign(records=kept))
