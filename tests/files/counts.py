"""Small sources of counts, as files hold them."""

import io
import json

import numpy as np
import shapely
import tifffile


def map_of(shapes, code=None, **columns):
    features = [
        {
            "type": "Feature",
            "geometry": shape and shapely.geometry.mapping(shape),
            "properties": {name: values[row] for name, values in columns.items()},
        }
        for row, shape in enumerate(shapes)
    ]
    stated = {"crs": {"type": "name", "properties": {"name": f"EPSG:{code}"}}} if code else {}
    return json.dumps({"type": "FeatureCollection", **stated, "features": features}).encode()


def geotiff(values, affine, code=None, no_data=None, metadata=None):
    """`affine` is a, b, c, d, e, f, with x = a·column + b·row + c and y = d·column + e·row + f."""
    a, b, c, d, e, f = affine
    tags = [(34264, "d", 16, (a, b, 0, c, d, e, 0, f, 0, 0, 0, 0, 0, 0, 0, 1))]
    if code:
        model, key = (2, 2048) if code == 4326 else (1, 3072)
        tags.append((34735, "H", 12, (1, 1, 0, 2, 1024, 0, 1, model, key, 0, 1, code)))
    tags += [(tag, "s", 0, str(text)) for tag, text in ((42113, no_data), (42112, metadata)) if text]
    stream = io.BytesIO()
    tifffile.imwrite(stream, np.asarray(values), extratags=tags)
    return stream.getvalue()


def pixels(shape, affine):
    """Their outlines, row by row."""
    a, b, c, d, e, f = affine
    rows, columns = np.indices(shape).reshape(2, -1)
    squares = shapely.box(columns, rows, columns + 1, rows + 1)
    return shapely.transform(squares, lambda xy: xy @ np.array([[a, d], [b, e]]) + (c, f))


def held(shape, polygons, counts):
    return float(
        shapely.area(shapely.intersection(shape, polygons)) / shapely.area(polygons) @ np.ravel(counts)
    )
