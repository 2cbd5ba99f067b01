# The comment on each column. Columns share a name only when they hold the same thing;
# `relation.column` overrides the comment for one relation.

# Places
area_id: Zero-padded code of the area, such as county 17019, district 1760, state 17 or US.
county_fips: Five-digit county code, as the file gives it.
district_code: Two-digit code of the agricultural statistics district within its state.
district_id: State code and district code, such as 1760. District 00 holds counties that have none.
district_name: Name of the district.
division_id: NOAA's state number (not FIPS) and climate division.
has_district: Whether the districts table lists the county.
is_known_county: Whether the Census Bureau's list or the districts table has the county.
is_merger: Whether the retired code was a separate place, whose figures add to the county's.
is_planning_region: Whether this is one of the regions that replaced Connecticut's counties.
level: county, district, state, region or nation; other_counties is a remainder of withheld counties.
name: Name of the area.
part_id: The county's code, or the retired code of a place that merged into it.
postal_code: Two-letter abbreviation of the state.
retired_fips: A county code that is no longer in use.
state_fips: Two-digit state code.
state_name: Name of the state.

# What is measured
commodity: What is estimated, such as corn or winter_wheat.
measure: The quantity, such as planted, harvested, yield or production.
month: Month of the year, from 1.
period: Part of the year that the figure refers to; null for the whole year.
program: The estimation program, as in ref_programs.
season_year: The year of the run's season.
unit: Unit of production; yield is in this unit per acre.
year: The year that the figure refers to.
cdl_categories: Cropland Data Layer categories that count towards the commodity.
fsa_codes: FSA crop codes that count towards the commodity.
fsa_excluded_types: Regular expression for the FSA crop types that do not count.
fsa_types: Regular expression for the FSA crop types that count; null for all.
rma_codes: RMA commodity codes that cover the commodity.

# Estimates
cv_pct: Coefficient of variation, in percent.
estimate: The model's estimate, unrounded.
flags: What is unusual about the figure, such as unsampled, variance_imputed or bound_relaxed.
is_publishable: Whether the figure passes the publication rules and protects no other.
lower_95: Lower end of the 95% interval.
lower_bound: The administrative lower bound that was applied; null where the model applies none.
outlier_score: >-
  The indication's distance from what the other data predict, in standard deviations. Where harvested
  acres are modelled as planted less failed, it is that of the failed acres, so its sign is reversed.
rounded: The estimate rounded for release; rounded counties add up to districts and the state.
se: Standard error.
shrinkage: The weight, from 0 to 1, that the model gives the area's own indication.
survey_estimate: The survey's direct estimate; for a district or state, the sum of its counties'.
survey_se: Standard error of the survey's direct estimate, where it is usable.
upper_95: Upper end of the 95% interval.
withheld_reason: Why the figure is not publishable.

# Survey and published figures
indications.estimate: &indication The survey's direct estimate; null where withheld or blank.
raw_survey.estimate: *indication
stg_survey.estimate: *indication
estimate_code: The code that stands in for the estimate, such as D for withheld.
is_combined: Whether the row stands for several counties that it does not name.
is_in_survey: Whether the survey lists the county, also with a withheld figure.
reported_acres: Unweighted sum of the acres that respondents reported.
reports: Number of usable survey reports.
value: The figure; null where withheld or blank.
value_code: The code that stands in for the value, such as D for withheld.
variance: Sampling variance of the survey's direct estimate.
variance_code: The code that stands in for the variance or CV, such as H for 99.95% or more, or EXACT.
planted: The state's published planted acres.
harvested: The state's published harvested acres.
yield: The state's published yield.
production: The state's published production.
combined_planted: Planted acres in the survey's combined-county rows.
combined_harvested: Harvested acres in the survey's combined-county rows.
combined_production: Production in the survey's combined-county rows.
planted_indication: The survey's direct estimate of planted acres.
planted_variance: Usable sampling variance of planted acres.
planted_reports: Reports behind planted acres.
harvested_indication: The survey's direct estimate of harvested acres.
harvested_variance: Usable sampling variance of harvested acres.
harvested_reports: Reports behind harvested acres.
yield_indication: The survey's direct estimate of yield.
yield_variance: Usable sampling variance of yield.
yield_reports: Reports behind yield.
production_indication: The survey's direct estimate of production.
production_variance: Usable sampling variance of production.
production_reports: Reports behind production.
prior_planted: Last year's published planted acres.
prior_harvested: Last year's published harvested acres.
prior_yield: Last year's published yield.
prior_production: Last year's published production.

# Administrative, satellite and weather data
acres: Acres, as the agency gives them.
admin_acres: The largest of FSA's, RMA's and the Cropland Data Layer's acres.
admin_failed_acres: The larger of FSA's failed acres and RMA's unharvested acres.
category: Cropland Data Layer category.
cdl_acres: Cropland Data Layer acres, double crops included.
commodity_code: RMA's commodity code.
covariates: The season's extra covariates, by name.
raw_covariates.name: &covariate Name of the covariate.
stg_covariates.name: *covariate
crop_code: FSA's crop code.
crop_type: FSA's crop type, in upper case.
determined_acres: RMA's net determined quantity, the acres lost.
failed_acres: Acres planted but failed or left unharvested.
failed_bound: The administrative lower bound on planted less harvested acres.
fsa_acres: FSA's planted and failed acres.
intended_use: FSA's intended use of the crop.
planted_acres: Planted acres as the agency gives them; FSA's exclude failed acres.
planted_bound: The larger of FSA's acres and, where they are a bound, RMA's.
prevented_acres: Acres that could not be planted.
prior_admin_failed_acres: Last year's admin_failed_acres.
prior_cdl_acres: Last year's cdl_acres.
prior_fsa_acres: Last year's fsa_acres.
prior_rma_acres: Last year's rma_acres.
rma_acres: RMA's insured acres, net of prevented planting where a loss file gives it.
spi: Standardized precipitation index; for a district, that of the month in model.spi_month.
stage_code: RMA's stage of the loss; P2, PF and PT are prevented planting, UH is unharvested.
summer_spi: The district's mean precipitation index for June to August.

# Runs
command: run, rerun, check or compare.
finished_at: When the run ended, in UTC.
flow_run_id: Prefect's id of the flow run.
learned: What the run's model learnt across states; a rerun reuses it.
overrides: The settings given with --set.
parent_run_id: The run that this one reruns.
planned_fits: The states and commodities that the run set out to fit.
run_id: The run.
run_number: Order of the runs in this warehouse.
runs.status: running, succeeded, partial, failed, refused, interrupted or crashed.
season_path: The season file, where the run read it.
season_place: Where the season file is now, if its folder has since been copied or moved; else the same.
selected_commodities: The commodities given with --commodity.
selected_states: The states given with --state.
settings: The season's settings, with every default filled in.
started_at: When the run began, in UTC.
versions: Versions of smallacre, Python and the main libraries.
key: Name of the fact.
warehouse_info.value: The fact.

# Fits
benchmark_factor: The state target over the sum of the model's estimates before benchmarking.
count_indications: Counties with an indication.
count_outliers: Indications more than four standard deviations from their prediction.
diagnostics: Convergence and benchmarking of each measure's model; see fit_diagnostics.
error: Why it failed.
ess: The smallest effective sample size over counties and parameters.
geweke: The largest absolute Geweke score over counties, parameters and chains.
input_hash: Digest of the fit's model inputs and targets.
inputs: The area's model-input row.
iterations: Iterations of all chains, or independent draws.
model: The model used; in fits, that of the first measure.
model_reason: Why a simpler model was used or the fit was skipped, and any other caveat.
r_hat: The largest rank-normalised, folded R-hat over counties and parameters.
result_id: Digest of the fit's figures.
seconds: Time taken by the fit.
seed: The fit's random seed, made from the season's seed, the state and the commodity.
status: succeeded, failed or skipped.
targets: The state figures that the fit was given.

# Files
count_counties: Counties that the file names.
count_matched: Counties of the survey that the file names.
count_surveyed: Counties in the survey.
file_id: Digest of the file's content and of how it was read.
layout: The format that the reader recognised.
loaded_at: When the file was first loaded, in UTC.
path: The file.
problems: What the reader found wrong or left out.
row_number: Line or row of the file, from 1.
rows: Rows stored from the file.
rows_in_file: Data rows in the file.
sha256: SHA-256 of the file's bytes.
source: The season file's key for the source, such as survey or cdl.

# Checks
check_name: The check; a season can change its severity by this name.
column_name: The column at fault.
count_checked: Rows checked; null for a finding of a reader.
count_failed: Failing keys.
cure: What to do about it.
expectation: The Great Expectations type; null for a finding of a reader.
failures: Every failing key; see quality_failures.
found: The value at fault.
message: What is wrong.
severity: critical stops the fits that it touches; warning and info are only recorded.
success: Whether nothing failed.
suite: The group of checks.

# Other programs
cells: The record's numeric columns by name, its weights among them.
has_counties: Whether the program's areas are counties.
outlier_probability: The posterior probability that the area's indication is an outlier.
psu: The record's primary sampling unit.
raw_survey_records.name: Name of the record's column.
replicate_group: The record's group for the delete-a-group jackknife.
stratum: The sampling stratum.

# Reuse
fit_hash: Digest of all that decides the fit's figures, from its inputs to the code.
fit_id: The fit's run, state and commodity.
learning_hash: Digest of the inputs, settings and code behind what was learnt.
parameters: Each measure's estimated model parameters.
reused_from: The run that computed these figures, where this one had no need to.

# Model comparison
covariate_set: The covariates that the model was given.
dic: Deviance information criterion; lower is better.
effective_parameters: The effective number of parameters in the DIC.
loo: Expected log predictive density of a left-out indication, summed; higher is better.
loo_se: Standard error of loo.
pm: Quantiles of the estimates' relative difference from the survey's, in percent.
total_p_value: Posterior predictive p-value of the survey's total.
variance_inflation: Each covariate's variance inflation factor.
vm: Quantiles of the variances' relative difference from the survey's, in percent.
