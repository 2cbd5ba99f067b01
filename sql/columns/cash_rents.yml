rate_indication: The survey's rent per acre, as given or as total rent over acres.
rate_variance: Usable sampling variance of the rent per acre.
acres_indication: The survey's acres rented, as given or as total rent over the rate.
acres_variance: Usable sampling variance of the acres rented.
total_indication: The survey's total rent, where given.
total_variance: Usable sampling variance of the total rent.
prior_rate: The official rent per acre of the year before.
prior_acres: The official acres rented of the year before.
last_is_in_survey: Whether last year's survey lists the county.
last_rate_indication: Last year's rate_indication.
last_rate_variance: Last year's rate_variance.
last_acres_indication: Last year's acres_indication.
last_acres_variance: Last year's acres_variance.
last_reports: Number of usable reports in last year's survey.
last_prior_rate: The official rent per acre of two years ago.
last_prior_acres: The official acres rented of two years ago.
older_rate: The official rents per acre of three to twelve years ago, by how many years ago.
older_acres: The official acres rented of three to twelve years ago, by how many years ago.
rent_per_acre: The state's published rent, in dollars per acre.
acres_rented: The state's published acres rented for cash.
total_rent: The state's published total rent, in dollars.
national_rent_per_acre: The nation's published rent, in dollars per acre.
national_acres_rented: The nation's published acres rented for cash.
national_total_rent: The nation's published total rent, in dollars.
national_states: How many states make up the national figures; null without any.
published_acres_rented: NASS's acres rented for the season's year.
earlier_acres_rented: NASS's acres rented in each of earlier_years.
published_rent_per_acre: NASS's rent per acre for the season's year.
earlier_rent_per_acre: NASS's rent per acre in each of earlier_years.
published_total_rent: NASS's total rent for the season's year.
earlier_total_rent: NASS's total rent in each of earlier_years.
acres_rented_cv_pct: NASS's CV of the acres rented, in percent.
rent_per_acre_cv_pct: NASS's CV of the rent per acre, in percent.
total_rent_cv_pct: NASS's CV of the total rent, in percent.
