-- The adjustments behind the current figures: who made each and why.
select * exclude (fit_id)
from adjustment_history
semi join current_fits using (fit_id)
where action <> 'withdraw'
