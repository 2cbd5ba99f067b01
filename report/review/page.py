"""Put the content, the libraries and the page's own code into one file."""

import base64
import hashlib
import html
import json
import math
from collections.abc import Mapping
from importlib.resources import files
from string import Template
from typing import Any

from ...season.specs import spec_of

LIBRARIES = ("vendor/d3.min.js", "vendor/plot.umd.min.js", "vendor/topojson-client.min.js")
# Joined in this order into one module, so each may use the names of the others.
SCRIPTS = (
    *("dom", "format", "content", "choice", "table", "pointer", "chart", "maps"),
    *("origins", "estimate_charts", "estimate_table", "priorities"),
    *("adjustment_file", "adjustment_form", "adjustments_view"),
    *("run_view", "estimates_view", "diagnostics_view", "checks_view", "inputs_view", "main"),
)
STYLES = ("page", "parts", "charts", "adjustments")


def render_page(content: Mapping[str, Any], *, is_simulated: bool = False) -> str:
    run = content["run"]
    libraries = "\n;".join(map(_asset, LIBRARIES))
    script = "\n".join(_asset(f"scripts/{name}.js") for name in SCRIPTS)
    has_map = content["labels"]["areas"] != "any"
    return Template(_asset("page.html")).substitute(
        title=html.escape(f"{spec_of(run['program']).title} {run['year']}"),
        simulated="" if is_simulated else "hidden",
        script_digests=f"{_digest(libraries)} {_digest(script)}",
        style="\n".join(_asset(f"styles/{name}.css") for name in STYLES),
        licences=html.escape(_asset("vendor/LICENSES.txt")),
        content=_as_inert_json(content),
        outlines=_asset("vendor/outlines.json") if has_map else "null",
        libraries=libraries,
        script=script,
    )


def _asset(name: str) -> str:
    return (files("smallacre.report") / "assets" / name).read_text("utf-8")


def _digest(script: str) -> str:
    """The page's security policy lets only these scripts run, and lets nothing be fetched."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _as_inert_json(content: Mapping[str, Any]) -> str:
    """With no `<`, no name can end the element that holds it."""
    text = json.dumps(_finite(content), separators=(",", ":"), allow_nan=False)
    return text.replace("<", "\\u003c")


def _finite(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return [_finite(item) for item in value] if isinstance(value, list) else value
