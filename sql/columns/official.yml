years_back: How many years before the season's year.
is_recent: Whether the figure is of the year before a survey that the season reads.
from_run_id: For a figure carried forward from this warehouse, the run that estimated it.
raw_official.origin: published for an agency's figure, estimated for smallacre's; null, which counts as estimated, if the file does not say.
stg_official.origin: published for an agency's figure, estimated for smallacre's; null, which counts as estimated, if the file does not say.
stg_official_rows.origin: published for an agency's figure, estimated for smallacre's; null, which counts as estimated, if the file does not say.
official_history.origin: published for an agency's figure, estimated for smallacre's; null, which counts as estimated, if the file does not say.
land_acres: The county's land area, which no estimate of its acres exceeds.
crop_history.origin: published for an agency's acres, estimated for smallacre's; null, which counts as estimated, if the file does not say.
planted_se: The standard error of the planted acres, where it is known.
harvested_se: The standard error of the harvested acres, where it is known.
production_se: The standard error of the production, where it is known.
yield_se: The standard error of the yield, where it is known.
prior_planted_se: The standard error of prior_planted, where it is known.
prior_harvested_se: The standard error of prior_harvested, where it is known.
prior_production_se: The standard error of prior_production, where it is known.
prior_yield_se: The standard error of prior_yield, where it is known.
prior_origin: published if last year's acres are an agency's, estimated if smallacre's; null, which counts as estimated, if the file does not say.
prior_run_id: Where last year's figures are carried forward from this warehouse, the run that estimated them.
earlier_planted: Planted acres from before last year that are stated to be an agency's, by how many years back.
earlier_yields: Yields from before last year, by how many years back.
