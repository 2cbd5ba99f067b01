- name: record_has_weight
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_weight, value_set: [true]}
  column: weight
  message: the record has no weight
  cure: >-
    Give every record its sampling weight, in a column headed weight, or name that
    column, as in records.columns.weight = "PWGTP".

- name: weight_not_negative
  type: expect_column_values_to_be_between
  kwargs: {column: weight, min_value: 0}
  column: weight
  message: a weight cannot be negative
  cure: Correct it.

- name: record_complete
  type: expect_column_values_to_be_between
  kwargs: {column: count_blank, max_value: 0}
  message: the record has no value for $blank_columns
  cure: >-
    Write 0 where there is none. For what was not reported, set records.nonresponse to "reweight"
    or "omit".

- name: record_not_negative
  type: expect_column_values_to_be_between
  kwargs: {column: smallest, min_value: 0}
  message: a record cannot hold a negative figure (found $smallest)
  cure: Correct it.

- name: record_in_range
  type: expect_column_values_to_be_between
  kwargs: {column: largest, max_value: 1.0e+15}
  message: the record holds a figure too large to be right (found $largest)
  cure: Correct it.

- name: record_harvested_within_planted
  type: expect_column_values_to_be_between
  kwargs: {column: harvested_to_planted, max_value: 1.001}
  severity: warning
  message: the record's $part_word acres are $harvested_to_planted times its $containing_word acres
  cure: Check the report.
