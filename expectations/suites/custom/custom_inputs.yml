- name: area_has_group
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_group, value_set: [true]}
  severity: warning
  message: the groups table lacks this area, so it is put in the group "none"
  cure: Add the area, spelt exactly as in the survey.

- name: area_has_covariates
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_covariates, value_set: [true]}
  message: the covariates table lacks this area
  cure: >-
    Add the area, spelt exactly as in the survey. To have its covariates imputed, set
    checks.severity.area_has_covariates to "warning".

- name: area_counted_once
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_counted_once, value_set: [true]}
  message: >-
    a table lacks this sampled area and has unsampled ones, such as $nearest_unsampled, so one area
    may count twice in the total
  cure: Spell the area alike in every table; or, if they differ, add it to each.

- name: area_sampled
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_sampled, value_set: [true]}
  severity: info
  message: the survey lacks this area, so it is predicted
  cure: If it was sampled, spell it the same in every table.
