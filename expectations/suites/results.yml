- name: figures_complete
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_complete, value_set: [true]}
  message: the $measure figure or its uncertainty is missing or infinite
  cure: &fault This is a fault in smallacre; report it.

- name: figures_not_negative
  type: expect_column_values_to_be_between
  kwargs: {column: lowest, min_value: 0}
  message: the $measure interval reaches below zero
  cure: *fault

- name: interval_in_order
  type: expect_column_pair_values_a_to_be_greater_than_b
  kwargs: {column_A: upper_95, column_B: lower_95, or_equal: true, ignore_row_if: either_value_is_missing}
  message: the $measure interval is out of order
  cure: *fault

- name: bound_honoured
  type: expect_column_values_to_be_between
  kwargs: {column: above_bound, min_value: 0}
  message: $measure is under its bound of $lower_bound
  cure: *fault

- name: counties_add_up
  type: expect_column_values_to_be_between
  kwargs: {column: sum_gap, max_value: 1.0e-9}
  message: the areas' $measure does not add up to the $level
  cure: *fault

- name: rounded_counties_add_up
  type: expect_column_values_to_be_between
  kwargs: {column: rounded_sum_gap, max_value: 1.0e-4}
  message: the areas' rounded $measure does not add up to the $level
  cure: *fault

- name: state_on_target
  type: expect_column_values_to_be_between
  kwargs: {column: target_gap, max_value: 1.0e-8}
  message: the $whole_word's $measure of $estimate misses its target of $target
  cure: *fault

- name: harvested_at_most_planted
  type: expect_column_values_to_be_between
  kwargs: {column: above_planted, max_value: 0}
  message: $part_word acres are above $containing_word acres
  cure: *fault

- name: production_is_yield_times_acres
  type: expect_column_values_to_be_between
  kwargs: {column: production_gap, max_value: 1.0e-9}
  message: $measure is not its rate times its acres
  cure: *fault

- name: benchmark_factor_modest
  type: expect_column_values_to_be_between
  kwargs: {column: benchmark_factor, min_value: 0.667, max_value: 1.5}
  severity: warning
  message: $measure was scaled by $benchmark_factor to meet the $whole_word's figure
  cure: Check that the sources list every $leaf_word of the $whole_word.

- name: indication_not_outlying
  type: expect_column_values_to_be_between
  kwargs: {column: outlier_score, min_value: -4, max_value: 4}
  severity: warning
  message: the $measure indication of $survey_estimate for $name is $outlier_score standard deviations from what the other data predict
  cure: Review the $leaf_word's rows in every file. The indication is judged $judged_how.

- name: acres_within_county
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_within_area, value_set: [true]}
  severity: warning
  message: the data put the $measure acres of $name above the county's whole area
  cure: Look for a mistyped figure, with `smallacre explain $area_id`.

- name: bound_kept
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_bound_kept, value_set: [true]}
  severity: warning
  message: the administrative bound behind $measure was relaxed to fit the state's figures
  cure: Check the administrative files against the state's figures.

- name: bound_believed
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_bound_believed, value_set: [true]}
  severity: warning
  message: the survey contradicts the administrative bound on $measure, so it was not applied
  cure: Check the county's FSA and RMA acres.

- name: nation_on_target
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_nation_met, value_set: [true]}
  severity: warning
  message: the national figure was not applied to this state
  cure: See model_reason in the table fits. Once every state is sound, use `smallacre run`; after a release, with --relearn.

- name: published_total_met
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_total_met, value_set: [true]}
  severity: warning
  message: the counties' $measure cannot be made to add up to NASS's total
  cure: See model_reason in the table fits. Fetch the county and state figures on the same day.
