"""County crop estimates from survey, administrative, satellite and weather data."""

from .environment import set_defaults
from .frames import read_estimates
from .publishing import export_estimates, make_release, write_report
from .running import check_season, rerun_failures, run_season
from .season.errors import SmallacreError

__all__ = [
    "SmallacreError",
    "check_season",
    "export_estimates",
    "make_release",
    "read_estimates",
    "rerun_failures",
    "run_season",
    "write_report",
]
__version__ = "0.2.0"

set_defaults()
