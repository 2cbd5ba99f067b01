- name: one_row_per_county
  type: expect_compound_columns_to_be_unique
  kwargs: {column_list: [commodity, area_id]}
  message: the county has more than one row of model inputs
  cure: Look for a county code that two rows of one file share.

- name: has_admin_acres
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_covariate, value_set: [true]}
  severity: warning
  message: $name has an indication but no administrative or satellite acres, so they are imputed
  cure: Check that the county's code is the same in every file.

- name: has_variances
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_variances, value_set: [true]}
  severity: warning
  message: $name has an indication whose variance is missing or near zero, so it is imputed
  cure: Give variance, se or cv_pct where it is known.

- name: has_report_counts
  names_area: false
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_report_counts, value_set: [true]}
  severity: warning
  message: the survey gives no count of reports, so no county can pass the reports rule
  cure: Add a reports column to the survey.

- name: has_figures_to_carry
  names_area: false
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_figures_to_carry, value_set: [true]}
  severity: warning
  message: model.carry_forward is set, but the warehouse holds no figures of last year for this state and commodity
  cure: Run last year's season into this warehouse first, or list its figures under sources.official.

- name: bounds_within_target
  names_area: false
  type: expect_column_values_to_be_between
  kwargs: {column: bounds_to_target, max_value: 1}
  severity: warning
  message: the state's administrative bounds add up to $bounds_to_target times its planted acres
  cure: Check both. A model that uses the bounds relaxes them, and flags each county.

- name: counties_cover_state
  names_area: false
  type: expect_column_values_to_be_between
  kwargs: {column: share_of_target, min_value: 0.85}
  severity: warning
  message: the counties named add up to $share_of_target of the state's acres, and are scaled to all of them, though $count_unnamed counties are in no source
  cure: If those grow the crop, add a survey row for each or for their combination (county 998), or add FSA, RMA or CDL acres.
