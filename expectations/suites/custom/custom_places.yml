- name: area_has_outline
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_outline, value_set: [true]}
  severity: warning
  message: the map lacks $area_id, so it is not drawn and touches no other
  cure: Add its outline, or set the map's area_column to the property that holds the survey's labels.

- name: area_has_neighbour
  type: expect_column_values_to_be_in_set
  kwargs: {column: has_neighbour, value_set: [true]}
  severity: warning
  message: the neighbours table gives $area_id no neighbour, so it is taken for an island
  cure: If it has neighbours, add them, spelt as in the survey.

- name: area_in_census
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_in_census, value_set: [true]}
  message: the census has no unit in $area_id
  cure: Add its units, spelt as in the other tables, or remove the area from those.

- name: earlier_area_is_current
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_current, value_set: [true]}
  severity: warning
  message: only earlier years name $area_id, so it is left out
  cure: To have it predicted, add it to the covariates or the groups table.
