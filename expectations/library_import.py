"""Import Great Expectations, and leave warnings visible.

Its import sends all of the process's warnings to a logger that shows nothing by default.
"""

import logging
import warnings

_show_warning = warnings.showwarning

import great_expectations as gx  # noqa: E402

if warnings.showwarning is not _show_warning:
    logging.captureWarnings(False)

__all__ = ["gx"]
