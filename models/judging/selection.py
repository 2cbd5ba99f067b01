"""Choose a Fay-Herriot model's covariates one step at a time, by an information criterion."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

from numpy.typing import ArrayLike

from ..area_level import fay_herriot
from ..categories import as_frame
from ..criteria import CRITERIA
from ..errors import ModelError
from ..inputs import as_floats, check_choice
from ..pandas_inputs import align

if TYPE_CHECKING:
    import pandas as pd

Name = TypeVar("Name", bound=Hashable)

DIRECTIONS = ("both", "backward", "forward")


@dataclass(frozen=True)
class Selection:
    """The `chosen` covariates, their criterion's `value`, and the `steps` that led there.

    Each step is a set of covariates and its value. Lower is better.
    """

    criterion: str
    chosen: list[Any]
    value: float
    steps: list[tuple[list[Any], float]]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each step."""
        import pandas as pd

        rows = [(" + ".join(map(str, names)), value) for names, value in self.steps]
        return pd.DataFrame(rows, columns=["covariates", self.criterion]).rename_axis("step")


def stepwise(
    estimate: ArrayLike,
    variance: ArrayLike,
    covariates: ArrayLike,
    *,
    criterion: str = "aic",
    direction: str = "both",
    keep: Sequence[Any] = (),
) -> Selection:
    """Add or drop the covariate that most lowers the criterion, until none does.

    Every model has an intercept and is fitted by ML, since REML's likelihoods do not compare across
    covariates. A category comes and goes whole.

    Args:
        covariates: the candidates. An array's columns are known by their positions.
        criterion: "aic", "bic" or "kic".
        direction: "forward" starts from none and adds; "backward" starts from all and drops;
            "both" starts from all, and may also add one back.
        keep: covariates that stay in every model.
    """
    check_choice(criterion, "criterion", CRITERIA)
    given = align({"estimate": estimate, "variance": variance, "covariates": covariates})
    table = as_frame(given["covariates"])
    direct = as_floats(given["estimate"], "estimate"), as_floats(given["variance"], "variance")

    def value(names: Sequence[Any]) -> float:
        fit = fay_herriot(*direct, table[list(names)] if names else None, method="ml")
        return float(fit.parameters[criterion])

    steps = search(list(table.columns), value, direction, keep)
    return Selection(criterion, *steps[-1], steps)


def search(
    names: Sequence[Name],
    value: Callable[[Sequence[Name]], float],
    direction: str,
    keep: Sequence[Name] = (),
) -> list[tuple[list[Name], float]]:
    """The sets that a stepwise search passes through, each with its `value`."""
    check_choice(direction, "direction", DIRECTIONS)
    if unknown := [name for name in keep if name not in names]:
        raise ModelError(f"keep names {unknown[0]!r}, which is not among {list(names)}")

    def listed(chosen: frozenset[Name]) -> list[Name]:
        return [name for name in names if name in chosen]

    @cache
    def value_of(chosen: frozenset[Name]) -> float:
        return value(listed(chosen))

    chosen = frozenset(keep if direction == "forward" else names)
    steps = [(listed(chosen), value_of(chosen))]
    while True:
        movable = [
            name
            for name in names
            if name not in keep and direction != ("forward" if name in chosen else "backward")
        ]
        best = min((chosen ^ {name} for name in movable), key=value_of, default=chosen)
        if not value_of(best) < value_of(chosen):
            return steps
        chosen = best
        steps.append((listed(chosen), value_of(chosen)))
