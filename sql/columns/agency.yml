liability_usd: Dollars insured. In a loss file, those of the policies with the loss.
indemnity_usd: Dollars paid for losses.
cause_code: RMA's code for the cause of loss, such as 11 for drought.
loss_month: The month of loss, from 1 to 12, where the file gives one.
raw_survey.district_code: The district of a row of combined counties, where the file gives one.
stg_survey.district_id: The district of a row of combined counties; null if it spans districts.
is_prevented: Whether the loss is of prevented planting.
rma_liability_usd: Dollars insured with RMA.
rma_indemnity_usd: Dollars that RMA's policies paid, prevented planting included.
rma_prevented_indemnity_usd: The part of the indemnity that was paid for prevented planting.
rma_prevented_acres: Insured acres that could not be planted.
combined_counties.district_id: The district of the counties; null if they may lie in several.
crop_targets.figures: Each district's part of the combined counties, as combined_MEASURE_DISTRICT.
is_rma_class_borrowed: Whether another year's FSA or CDL acres divided RMA's among the crop's classes.
prior_rma_liability_usd: Last year's rma_liability_usd.
prior_rma_indemnity_usd: Last year's rma_indemnity_usd.
prior_rma_prevented_indemnity_usd: Last year's rma_prevented_indemnity_usd.
prior_rma_prevented_acres: Last year's rma_prevented_acres.
