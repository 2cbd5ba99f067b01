- name: year_supplied
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_year_supplied, value_set: [true]}
  message: this season needs $source for $needed_year, and the file holds $years
  cure: Add rows for $needed_year or name another file; or correct the season's year.

- name: latest_year_supplied
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_latest_year_supplied, value_set: [true]}
  severity: warning
  message: no file gives $source for $needed_year, so the fits go ahead $how_fits_go_ahead; this one holds $years
  cure: Add the file for $needed_year once it is published, and run the season again. To stop instead, set checks.severity.latest_year_supplied to "critical".

- name: file_used
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_file_used, value_set: [true]}
  severity: warning
  message: the file holds $years, so none of it is used for $needed_year
  cure: Remove it from the season file, or name the right year's file.

- name: origin_stated
  type: expect_column_values_to_be_between
  kwargs: {column: count_without_origin, max_value: 0}
  severity: warning
  message: $count_without_origin figures state no origin, so the intervals are as wide as if they were a model's estimates
  cure: If they are an agency's own, write { path = "...", origin = "published" }, for closer estimates and narrower intervals. If not, write "estimated".

- name: counties_matched
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_matched, value_set: [true]}
  severity: warning
  message: none of the file's $count_counties counties is in the survey
  cure: Check that it covers the surveyed states and uses FIPS codes.

- name: weather_files_paired
  type: expect_column_values_to_be_in_set
  kwargs: {column: is_paired, value_set: [true]}
  severity: warning
  message: $source is of no use alone, so no weather covariate is made
  cure: Name both spi and climate_divisions, or neither.
