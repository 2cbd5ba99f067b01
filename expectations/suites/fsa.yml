- name: fsa_planted_not_negative
  type: expect_column_values_to_be_between
  kwargs: {column: planted_acres, min_value: 0, max_value: 1.0e+8}
  column: planted_acres
  message: acres cannot be negative or this large
  cure: Download the file again, or correct the row.

- name: fsa_failed_not_negative
  type: expect_column_values_to_be_between
  kwargs: {column: failed_acres, min_value: 0, max_value: 1.0e+8}
  column: failed_acres
  message: acres cannot be negative or this large
  cure: Download the file again, or correct the row.

- name: fsa_use_given
  names_area: false
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_use_known, value_set: [true]}
  column: planted_acres
  message: without an intended use, these acres may be new ones, or those of another row listed again for grazing
  cure: Keep FSA's column Intended Use. If the file lists each acre once, set checks.severity.fsa_use_given to "warning".
