"""Geometry on the Earth: indexed joins, GeoSPARQL's functions and relations, and RCC8.

Coordinates are longitude and latitude, and an edge is straight in those coordinates, as in
CRS84. A shape that spans the antimeridian is therefore split there, as OpenStreetMap does.
"""

import numpy as np
from numpy.typing import NDArray

Geometries = NDArray[np.object_]
Indices = NDArray[np.intp]
Floats = NDArray[np.float64]
