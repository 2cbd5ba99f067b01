"""Maps of square wards, for seasons that name a map."""

import json

import numpy as np


def square(west, south, side):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    return [[[west + side * x, south + side * y] for x, y in corners]]


def grid_map(labels, across, key="area", west=16.0, south=48.0, side=0.125):
    """GeoJSON text. The first ward lies in the south-west, and the next ones east of it."""
    features = [
        {
            "type": "Feature",
            "properties": {key: label, "km2": 1.5},
            "geometry": {
                "type": "Polygon",
                "coordinates": square(
                    west + side * (n % across), south + side * (n // across), side
                ),
            },
        }
        for n, label in enumerate(labels)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def grid_neighbours(count, across):
    """Which wards share a side or a corner."""
    row, column = np.divmod(np.arange(count), across)
    return np.maximum(abs(row[:, None] - row), abs(column[:, None] - column)) == 1
