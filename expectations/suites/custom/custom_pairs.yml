- name: neighbour_is_known
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_known, value_set: [true]}
  severity: warning
  message: no other table has $area_id, so its pairs are left out
  cure: If it is one of the season's areas, spell it as they do.

- name: neighbour_has_weight
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_weight, value_set: [true]}
  message: this pair has no weight, though others have
  cure: Give every pair a weight, or none.

- name: neighbour_weight_in_range
  type: expect_column_values_to_be_between
  kwargs: {column: weight, min_value: 0, max_value: 1.0e+15}
  message: a weight cannot be negative or so large (found $weight)
  cure: Correct it.

- name: neighbour_pair_unique
  type: expect_column_values_to_be_between
  kwargs: {column: count_weights, max_value: 1}
  message: the neighbour $neighbour_id has more than one weight
  cure: Keep one row.
