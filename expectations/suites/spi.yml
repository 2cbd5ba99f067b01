- name: spi_in_range
  type: expect_column_values_to_be_between
  kwargs: {column: spi, min_value: -6, max_value: 6}
  column: spi
  message: a standardized index lies between -6 and 6
  cure: Use one of NOAA's SPI files, such as climdiv-sp01dv. If a table marks gaps so, add missing = $spi beside its path.

- name: spi_key_unique
  type: expect_column_values_to_be_between
  kwargs: {column: count_versions, max_value: 1}
  column: spi
  message: division $division_id has different values for month $month
  cure: Name one SPI file, with one row for each division and year.
