"""Prepare a GeoJSON file for GDAL: as UTF-8, with no address in it, and without its ids."""

import json
import re
from typing import Any, NamedTuple

from .refusals import refusal

# An early form of GeoJSON may give its coordinate system as an address, which GDAL would fetch.
LINKED_SYSTEM = re.compile(r'"crs"\s*:\s*\{[^}]*"(href|url)"\s*:', re.IGNORECASE)
NAME_ENCODING = 'Save it as UTF-8, or name its encoding, as in encoding = "cp1252" or "utf-16".'
EXPORT_AGAIN = "Export it as GeoJSON, a GeoPackage or a shapefile."


class Feature(NamedTuple):
    """A feature's `id`, and the rest of it as JSON."""

    id: object
    text: str


def geojson_text(content: bytes, encoding: str | None) -> str:
    encoding = encoding or "utf-8"
    try:
        text = content.decode(encoding).removeprefix("\ufeff")
    except UnicodeError:
        message = f"it is neither {encoding} text, a GeoPackage nor a shapefile"
        raise refusal("bad_encoding", message, NAME_ENCODING) from None
    if not (re.match(r"\s*\{", text) and '"Feature' in text):
        cure = f"{EXPORT_AGAIN} If it is GeoJSON, set encoding to the one that it was saved in."
        raise refusal("unknown_format", "this is no map that smallacre reads", cure)
    if LINKED_SYSTEM.search(text):
        raise refusal("unknown_format", "its crs is an address", "Remove the member crs.")
    return text


def split_off_ids(text: str) -> tuple[str, list[object]]:
    """The map without its features' ids, and each feature's id or None.

    GDAL puts a row counter in place of an id that is missing, repeated or unlike the first.
    """
    try:
        whole = json.loads(text, object_hook=_pack_if_feature, strict=False)
    except (ValueError, RecursionError) as error:
        message = f"cannot read it as a GeoJSON file: {error}"
        raise refusal("damaged_file", message, EXPORT_AGAIN) from None
    if isinstance(whole, Feature):
        return whole.text, [whole.id]
    listed = whole.get("features")
    if not isinstance(listed, list):
        raise refusal("damaged_file", "it has no list of features", EXPORT_AGAIN)
    # One that lacks the member geometry is still a dict, and is reported as having no outline.
    features = [_pack(one) if isinstance(one, dict) else one for one in listed]
    features = [one for one in features if isinstance(one, Feature)]
    texts, crs = ",".join(one.text for one in features), json.dumps(whole.get("crs"))
    rest = f'{{"type": "FeatureCollection", "features": [{texts}], "crs": {crs}}}'
    return rest, [one.id for one in features]


def _pack_if_feature(members: dict[str, Any]) -> Any:
    # As soon as each is parsed, since lists of coordinates take far more room than their text.
    is_feature = members.get("type") == "Feature" and "geometry" in members
    return _pack(members) if is_feature else members


def _pack(feature: dict[str, Any]) -> Feature:
    rest = {name: feature.get(name) for name in ("properties", "geometry")}
    return Feature(feature.get("id"), json.dumps({"type": "Feature", **rest}))
