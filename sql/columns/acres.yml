crop_type_code: FSA's three-letter code for the crop type, where the file gives one.
twice_listed_use: grain or grazing, for a small grain that FSA may list once for each; unknown if the file has no uses.
outcome: used, or the reason why the acres were left out.
unmatched: The county code that is no county's, or the crop type that no commodity takes.
first_row: The first of these rows in the file.
count_rows: How many rows of the file hold these acres.
rma_share: The commodity's share of the RMA code's acres, which is under 1 where classes share a code.
is_counted: Whether acres of this crop type count towards the commodity.
is_excluded: Whether the commodity's fsa_excluded_types names this crop type.
