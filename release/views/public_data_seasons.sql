-- The seasons whose current figures all come from published ones, and so hold nothing confidential.
select program, year
from current_fits
join (select run_id, settings from runs) using (run_id)
group by program, year
having bool_and(coalesce(json_array_length(settings -> 'sources' -> 'published'), 0) > 0)
