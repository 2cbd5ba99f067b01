# A board's adjustments.
action: What the board decided, which is set, withhold or publish.
author: Who made the adjustment, if the file says.
raw_adjustments.reason: &reason Why the board made the adjustment.
stg_adjustments.reason: *reason
adjustment_history.reason: *reason
applied_adjustments.reason: *reason
raw_adjustments.value: &value The figure that the board set. Null for withhold and publish.
stg_adjustments.value: *value
adjustment_history.value: *value
applied_adjustments.value: *value
adjustments: The board's adjustments that the fit was given, each with its file and row.
model_estimate: The model's own figure, before any adjustment. It is never published.
fit_results.model_estimate: The model's own figure. Null in a fit where no figure was set.
