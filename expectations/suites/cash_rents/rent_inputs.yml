- name: rent_near_last_survey
  type: expect_column_values_to_be_between
  kwargs: {column: rate_to_last_survey, min_value: 0.4, max_value: 2.5}
  message: the counties' rates are typically $rate_to_last_survey times those of last year's survey
  cure: &units Check the units of both. If they are right, lower this check under checks.severity.

- name: rent_near_official
  type: expect_column_values_to_be_between
  kwargs: {column: rate_to_official, min_value: 0.4, max_value: 2.5}
  message: the counties' rates are typically $rate_to_official times last year's official ones
  cure: *units

- name: rented_acres_near_last_survey
  type: expect_column_values_to_be_between
  kwargs: {column: acres_to_last_survey, min_value: 0.1, max_value: 10}
  message: the counties' acres are typically $acres_to_last_survey times those of last year's survey
  cure: *units

- name: rented_acres_near_official
  type: expect_column_values_to_be_between
  kwargs: {column: acres_to_official, min_value: 0.1, max_value: 10}
  message: the counties' acres are typically $acres_to_official times last year's official ones
  cure: *units

- name: rent_target_near_counties
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_target_near_counties, value_set: [true]}
  message: the state's rate is $target_to_counties times that of the county nearest to it
  cure: *units

- name: rent_surveyed_this_year
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_this_year, value_set: [true]}
  severity: warning
  message: no county has a rate in this year's survey, so all are predicted from last year's figures
  cure: Add this year's rows, or remove last year's.

- name: rent_surveyed_last_year
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_last_year, value_set: [true]}
  severity: warning
  message: no county has a rate in last year's survey, so the model has one year only
  cure: List last year's survey beside this year's.

- name: rented_acres_surveyed
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_acres, value_set: [true]}
  severity: warning
  message: >-
    the survey has no acres to weight the rates by, so there are county rates only, and no state
    or national figure is applied to them
  cure: Add acres_rented or total_rent to the survey.

- name: rent_report_counts
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_report_counts, value_set: [true]}
  severity: warning
  message: the survey gives no count of reports, so no county can pass the reports rule
  cure: Add a reports column to the survey.

- name: rent_indication_positive
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_positive, value_set: [true]}
  severity: warning
  message: $name has an indication of zero, which is predicted as if it were missing
  cure: If no land is rented there, remove the county from both surveys and the official figures.

- name: rent_variances_usable
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_variances, value_set: [true]}
  severity: warning
  message: $name has an indication whose variance is missing or near zero, so it is imputed
  cure: Give variance, se or cv_pct where it is known.
