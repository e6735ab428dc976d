"""GeoJSON's points as a table, with a row for each: its properties, its longitude and latitude."""

import json
import re

from uscp.formats.reading import FormatError
from uscp.formats.source import Source

AXES = ["longitude in GeoJSON", "latitude in GeoJSON"]
"""The headings of the points' coordinates. Properties that look like coordinates have others."""


def marked(source: Source) -> bool:
    """Whether the file is a JSON object with a collection of features."""
    is_object = re.match(rb'\s*\{\s*"', source.data) is not None
    return is_object and b'"FeatureCollection"' in source.data


def rows(source: Source) -> list[tuple[int, list[str]]]:
    """Return a header and then a row for each feature, each with its number. All must be points."""
    try:
        document = json.loads(source.text, parse_float=str)
        system = document.get("crs") and document["crs"]["properties"]["name"]
        if system and not re.search("CRS84|:4326$|:4269$|:4258$", system):
            raise ValueError(f"its coordinates are in {system}, and not in degrees")
        features = []
        for feature in document["features"]:
            if (kind := feature["geometry"]["type"]) != "Point":
                raise ValueError(f"it has a {kind}. Replace each shape by its centroid")
            east, north = feature["geometry"]["coordinates"][:2]
            named = {"id": feature["id"]} if "id" in feature else {}
            features.append(
                named | (feature.get("properties") or {}) | {AXES[0]: east, AXES[1]: north}
            )
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise FormatError(source.where(), f"expected GeoJSON's points: {error}") from None
    header = list(dict.fromkeys([*AXES, *(key for feature in features for key in feature)]))
    cells = [["" if one.get(key) is None else str(one[key]) for key in header] for one in features]
    return list(enumerate([header, *cells]))
