-- The rows of the commodities that the season estimates.
select
    *,
    -- Once for each file and fit is enough.
    twice_listed_use is distinct from 'unknown' or row_number > min(row_number) over (
        partition by path, commodity, state_fips, twice_listed_use
    ) as is_use_known,
from stg_fsa
semi join season_fits using (commodity, state_fips)
order by path, row_number, commodity
