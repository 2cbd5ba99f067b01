# A board's adjustments.
action: What the board decided, which is set, withhold, publish or withdraw.
author: Who made the adjustment, if the file says.
raw_adjustments.reason: &reason Why the board made the adjustment.
stg_adjustments.reason: *reason
adjustment_history.reason: *reason
applied_adjustments.reason: *reason
raw_adjustments.value: &value The figure that the board set. Null for the other actions.
stg_adjustments.value: *value
adjustment_history.value: *value
applied_adjustments.value: *value
adjustments: The board's adjustments that the fit was given, and any that it was the first to withdraw, each with its file and row.
model_estimate: The model's own figure, before any adjustment. It is never published.
fit_results.model_estimate: The model's own figure. Null in a fit where no figure was set.
