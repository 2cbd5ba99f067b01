"""What a method returns for one measure."""

from dataclasses import dataclass, field
from typing import Any

from ...models import Estimates, Posterior
from ...models.inputs import Floats


@dataclass(frozen=True)
class Fitted:
    """`result` is in the order of the table's areas, and on the scale of `table.estimates`."""

    result: Estimates | Posterior
    # The weight on each area's own indication.
    shrinkage: Floats | None = None
    # Beside the model's parameters: what else an analyst would want to look up.
    findings: dict[str, Any] = field(default_factory=dict)
    # Each area's weight in a mean, where it is not the covariate `model.size` as it stands.
    size: Floats | None = None
    # False for a figure, such as a median, whose groups' do not follow from the areas'.
    has_groups: bool = True
