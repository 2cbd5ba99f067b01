"""Commands that trace figures to their causes."""

from typing import Annotated

import typer

from ..options import (
    WAREHOUSE,
    Format,
    Limit,
    Warehouse,
)


def diff(
    before: Annotated[str, typer.Argument(metavar="RUN|RELEASE")],
    after: Annotated[str, typer.Argument(metavar="RUN|RELEASE")],
    warehouse: Warehouse = WAREHOUSE,
    limit: Limit = 15,
    output_format: Format = "text",
) -> None:
    """Show which files, settings, inputs and figures differ between two runs or releases."""
    from ..tracing import show_differences

    show_differences(warehouse, before, after, limit, output_format)


def explain(
    area: Annotated[str, typer.Argument(help="A county's code, such as 17019, or its name.")],
    commodity: Annotated[str | None, typer.Option(help="Every commodity if left out.")] = None,
    year: Annotated[int | None, typer.Option(help="The latest if left out.")] = None,
    warehouse: Warehouse = WAREHOUSE,
    output_format: Format = "text",
) -> None:
    """Trace an area's figures to their indications, covariates, weights and files."""
    from ..tracing import show_explanation

    show_explanation(warehouse, area, commodity, year, output_format)


COMMANDS = (diff, explain)
