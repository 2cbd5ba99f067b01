# Releases.
release_name: The name of the release.
releases.name: The name that the release was given.
release_number: The release's place among those of its program and year, from 1.
released_by: Who approved the release.
released_at: When the release was made, in UTC.
previous_release: The season's release before this one, if any.
run_ids: The runs whose fits the release holds.
last_run_id: The season's latest run at the time of the release, trials aside.
releases.rules: Each distinct set of [publication] and [rounding] settings behind the release's figures.
accepted_warnings: The warnings that were accepted with --accept-warnings.
releases.notes: What else the release told its maker. It may name withheld areas.
count_figures: How many public figures the release holds.
count_audited: How many withheld figures the audit checked.
digest: SHA-256 of the release's public figures.
smallacre_version: The version of smallacre that made the release.
is_latest_release: Whether no later release of the program and year exists.
before_release: The release that is compared.
after_release: The release that it is compared with.
before_value: The figure in the first release; null if that has none.
after_value: The figure in the second release; null if that has none.
revision: Whether the figure was revised, added or withdrawn.
revision_pct: The change, in percent of the first figure.

# What is withheld.
withholding_tolls.count_areas: The fit's smallest areas, such as counties.
count_published: Areas that may be published.
by_reports: Areas that fail the reports rule.
by_cv: Areas that fail the CV rule.
by_outlier: Areas that the outlier rule holds for review.
by_adjustment: Areas that an adjustment withholds.
by_complement: Areas withheld so that subtraction recovers no other.
by_dominance: Areas withheld so that no other dominates a remainder.
by_releases: Areas withheld so that the season's releases together reveal nothing.
count_unknown_coverage: Areas with enough reports for the coverage route, but no reported acres.
count_uncounted: Areas that fail the reports rule since the survey does not count their reports.
fit_results.size: What a smallest area weighs in its groups' mean. Null for a total.

# Revising.
kept_learning: For each commodity whose fits used what an earlier run learnt, that run.
