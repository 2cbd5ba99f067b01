- name: adjustment_in_range
  type: expect_column_values_to_be_between
  kwargs: {column: amount, min_value: 0, max_value: 1.0e+15}
  column: value
  message: $measure cannot be negative or this large
  cure: Correct the value.

- name: adjustment_key_unique
  type: expect_column_values_to_be_between
  kwargs: {column: count_versions, max_value: 1}
  message: rows $first_row and $last_row adjust this $leaf_word in ways that contradict each other
  cure: Keep only the latest decision's row. The warehouse has the earlier ones.
