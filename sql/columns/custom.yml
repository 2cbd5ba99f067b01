figures: The known figure for all areas together, by measure.
indications: The survey's estimate, usable variance and reports, by measure.
records: The area's sampled units, for a unit-level model.
strata: The area's covariates in each stratum; one entry where there are no strata.
spelling: An area's label as one of the run's files has it.
design: What unit records tell of the design behind each indication, by measure.
ssu: The record's second-stage unit, labelled within its PSU.
variance_degrees: The degrees of freedom of the area's own variance, where it was made from unit records.
design_degrees: The degrees of freedom of the whole design, which the t intervals use.
group_covariance: What the areas' sampling covariances add to the variance of this area's group's sum. For a mean, that sum is weighted by model.size.
whole_covariance: The same as group_covariance, for the sum of all areas.
