- name: covariate_in_range
  type: expect_column_values_to_be_between
  kwargs: {column: value, min_value: -1.0e+15, max_value: 1.0e+15}
  message: $name is too large to be a covariate (found $value)
  cure: Correct it, or leave the cell blank.

- name: covariate_acres_not_negative
  type: expect_column_values_to_be_between
  kwargs: {column: acres, min_value: 0}
  message: $name cannot be negative (found $value)
  cure: Correct it, or leave the cell blank.

- name: covariate_key_unique
  type: expect_column_values_to_be_between
  kwargs: {column: count_versions, max_value: 1}
  message: rows $first_row and $last_row give different values of $column_name for this $leaf_word
  cure: Keep one row.
