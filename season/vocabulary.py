"""Words that every layer shares."""

from typing import Literal, NamedTuple

from .geography import states

DEFAULT_WAREHOUSE = "smallacre.duckdb"
# DuckDB would otherwise download an extension that a query mentions.
OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
# In a fit's key: the fit spans every state, or every commodity.
ALL = "all"
NATION = "US"
# Beyond these an indication is flagged as an outlier. The suite `results` repeats the first.
OUTLIER_SCORE, OUTLIER_PROBABILITY = 4.0, 0.5

FitStatus = Literal["succeeded", "failed", "skipped"]


class FitKey(NamedTuple):
    """The unit of work: each is gated, fitted and landed on its own."""

    state_fips: str
    commodity: str

    def covers(self, state_fips: str | None, commodity: str | None) -> bool:
        """None stands for every state, or every commodity."""
        return (self.state_fips == ALL or state_fips in (None, NATION, self.state_fips)) and (
            self.commodity == ALL or commodity in (None, self.commodity)
        )


def counted(count: int, noun: str = "row") -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_fit(state_fips: str | None, commodity: str | None) -> str:
    state = states().get(state_fips or "")
    place = state.postal_code if state else state_fips and f"state {state_fips}"
    words = [None if state_fips == ALL else place, None if commodity == ALL else commodity]
    return " ".join(filter(None, words)) or ("all areas" if ALL in (state_fips, commodity) else "")


# Replicate weights are stored as replicate_1, replicate_2, and so on, whatever their headings.
REPLICATE_PREFIX = "replicate"
