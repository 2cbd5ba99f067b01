# Seasons of published figures.
origin: >-
  Whose the figure is: published (NASS's own), derived (arithmetic on NASS's figures), filled
  (smallacre's estimate from public data) or modelled (smallacre's estimate from a survey).
fit_results.origin: Published, derived or filled. Null stands for modelled, an estimate from a survey.
planted_origin: Whose the figure for planted acres is; see origin in estimates.
harvested_origin: Whose the figure for harvested acres is; see origin in estimates.
yield_origin: Whose the figure for yield is; see origin in estimates.
production_origin: Whose the figure for production is; see origin in estimates.
stg_published.years_back: How many years before the season's year the figure is of.
cross_validation.counties: How many published counties were hidden and then filled.
cross_validation.error_pct: Median absolute error of the filled figures, in percent of the published ones.
cross_validation.coverage_pct: Share of the 95% intervals that hold the published figure, in percent.
cross_validation.interval_width_pct: Median width of the 95% intervals, in percent of the published figure.
cross_validation.folds: How many shares the counties were split into, to be hidden in turn.
published_planted: NASS's planted acres for the season's year.
earlier_planted: NASS's planted acres in each of earlier_years.
published_harvested: NASS's harvested acres for the season's year.
earlier_harvested: NASS's harvested acres in each of earlier_years.
published_yield: NASS's yield for the season's year.
earlier_yield: NASS's yield in each of earlier_years.
published_production: NASS's production for the season's year.
earlier_production: NASS's production in each of earlier_years.
filling_counties.whole: NASS's figure for the total that holds the weight, such as planted acres.
whole_cv_pct: NASS's CV of the column whole, in percent.
earlier_whole: The column whole in each of earlier_years.
filling_counties.weight: NASS's figure for the rate's denominator, such as harvested acres.
weight_cv_pct: NASS's CV of the column weight, in percent.
earlier_weight: The column weight in each of earlier_years.
filling_counties.rate: NASS's figure for the rate, such as yield.
rate_cv_pct: NASS's CV of the column rate, in percent.
earlier_rate: The column rate in each of earlier_years.
filling_counties.numerator: NASS's figure for the rate's numerator, such as production.
numerator_cv_pct: NASS's CV of the column numerator, in percent.
earlier_numerator: The column numerator in each of earlier_years.
is_unstated: Whether the figure's file does not say that it is NASS's.
earlier_is_unstated: For each of earlier_years, whether a figure's file does not say that it is NASS's.
earlier_years: The earlier years in which NASS listed the county, oldest first.
is_in_release: Whether NASS's release lists the county this year, even with its figures withheld.
is_merged: Whether the figure is made from those of several places that merged into the county.
failed_share: The share of administrative acres that failed or were left unharvested.
indemnity_share: RMA's indemnities, less those for prevented planting, over its liability.
liability_per_acre: RMA's liability in dollars per insured acre.
