"""Read a table of coordinates: each site is a set that holds the points within the radius.

Distances are Euclidean for x and y, and great-circle kilometres for latitude and longitude. The
format `lon-lat` takes x and y as longitude and latitude.
"""

import os
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uscp.formats.reading import Advice, Evidence, Reading
from uscp.formats.source import MOST_TITLE_LINES, Source, open_source
from uscp.formats.spelt_numbers import readings_of
from uscp.formats.stated_costs import StatedCosts
from uscp.formats.tables import cost_cells, geojson
from uscp.formats.tables.cells import is_number
from uscp.formats.tables.header import free_columns, with_header
from uscp.formats.tables.headings import LABELS_WORD, TOTAL
from uscp.formats.tables.table import NUMBER, Table, cell_of, read_table
from uscp.model.errors import InputError
from uscp.model.labels import Labels
from uscp.model.settings import DECIMAL_MARKS, ReadOptions

AS_POINTS = Advice("If the numbers are coordinates", radius=1.0)
_EARTH_KM = 6371.0088  # its mean radius
_MOST_PAIRS = 200_000_000
_AXES = {
    "globe": (
        r"lat|\w*latitud\w*|breite|breitengrad",
        r"lon|long|lng|\w*longitud\w*|länge|längengrad",
    ),
    "plane": ("x|xcoord|xpos|easting", "y|ycoord|ypos|northing"),
}
"""The patterns of the two coordinates' headings, for points on the globe and in the plane."""


class _Points(NamedTuple):
    """The points or candidate sites that one table lists."""

    surface: str
    """Where the points lie: "plane" for x and y, or "globe" for latitude and longitude."""
    places: NDArray[Any]
    """A row of Cartesian coordinates for each point: two in the plane, three in km on the globe."""
    labels: Labels
    costs: StatedCosts | None


def has_coordinates(table: Table) -> bool:
    """Whether the table has columns headed like x and y, or like latitude and longitude."""
    return _axes(table) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    """Read a table of coordinates, with a set for each site: the points within the radius of it.

    The sites are read from the file `options.sites`. Without one, every point is also a site.
    """
    from scipy.spatial import KDTree

    table = read_table(source, options)
    if options.radius is None:
        raise table.error(None, "this file has points, and not sets.", Evidence.WHOLE, AS_POINTS)
    notes: list[str] = []
    sites = points = _points(table, options, notes, are_sites=options.sites is None)
    if options.sites is not None:
        other = read_table(open_source(os.fspath(options.sites)), ReadOptions())
        sites = _points(other, options, notes, are_sites=True)
        if sites.surface != points.surface:
            raise InputError(
                f"{other.source.name}: its sites are on the {sites.surface}, and the points of "
                f"{table.source.name} on the {points.surface}. Head their columns alike."
            )
    radius = reach = options.radius
    if points.surface == "globe":  # the k-d tree measures the chord, and not the arc
        reach = 2 * _EARTH_KM * np.sin(min(radius / _EARTH_KM, np.pi) / 2)
    # Rounding must not lose a point that lies exactly at the radius.
    reach += 1e-14 * (reach + np.abs(points.places).max())
    site_tree, point_tree = KDTree(sites.places), KDTree(points.places)
    if (count := site_tree.count_neighbors(point_tree, reach)) > _MOST_PAIRS:
        problem = f"{count:,} pairs lie within {radius:g}, and the limit is {_MOST_PAIRS:,}"
        raise table.error(None, problem)
    pairs = site_tree.sparse_distance_matrix(point_tree, reach, output_type="ndarray")
    unit = " km on the globe" if points.surface == "globe" else " in the plane"
    how = f"a site holds the points within {radius:g}{unit}"
    labels = sites.labels, points.labels
    return Reading(pairs["i"], pairs["j"], *labels, how, notes, costs=sites.costs)


def _axes(table: Table) -> tuple[int, str, list[int]] | None:
    """Find the headings of the coordinates among the first rows, or return None.

    Return the index of the header's row, the surface ("plane" or "globe"), and the two columns.
    """
    if table.rows[0][:2] == geojson.AXES:
        return 0, "globe", [1, 0]
    for start, row in enumerate(table.rows[: MOST_TITLE_LINES + 1]):
        for surface, axes in _AXES.items():
            patterns = (
                rf"(?i)(?:[^\W\d]+[ _.])?(?:{axis})(?:[ _]?[(\[].*|[ _][a-z]+)?" for axis in axes
            )
            found = [[c for c, name in enumerate(row) if re.fullmatch(p, name)] for p in patterns]
            if all(len(columns) == 1 for columns in found):
                columns = [found[0][0], found[1][0]]
                # A table of distances may have places that are called X and Y, on its rows too.
                listed = any(
                    cell_of(row, columns[0]) in other for other in table.rows[start + 1 :][:1000]
                )
                letters = (
                    sum(len(name) == 1 and name.isalpha() and name not in "zZ" for name in row[1:])
                    > 2
                )
                if surface == "globe" or not (letters or (listed and not row[0])):
                    return start, surface, columns
    return None


def _points(table: Table, options: ReadOptions, notes: list[str], *, are_sites: bool) -> _Points:
    """Read the coordinates and labels in a table, and with `are_sites` any costs too.

    Remarks for the user are appended to `notes`.
    """
    if axes := _axes(table):
        start, surface, columns = axes
        table = table.headed(start)
    else:
        table = with_header(table, options, is_number, lambda _: False)
        surface, columns = "plane", free_columns(table, options)[-2:]
        if len(free_columns(table, options)) not in (2, 3):
            raise table.error(0, "expected columns that are headed x and y, or lat and lon")
    if options.format == "lon-lat" and surface == "plane":
        surface, columns = "globe", columns[::-1]
    if table.rows[1:] and any(map(TOTAL.fullmatch, table.rows[-1])):
        notes.append(f"left out line {table.lines[-1]} as totals")
        table = table.only(range(len(table.rows) - 1))
    cost_column = cost_cells.cost_column(table, options) if are_sites else None
    ignored = {name.casefold() for name in options.ignore_columns}  # which may be the other file's
    others = [c for c in range(table.width) if c not in (*columns, cost_column)]
    others = [column for column in others if table.heading(column).casefold() not in ignored]
    if surface == "plane" and table.headed_like(re.compile("[zZ]"), others):
        raise table.error(
            None,
            "it has a column z, and uscp reads two dimensions.",
            Evidence.WHOLE,
            Advice("To leave it out", ignore_columns=["z"]),
            Advice("If they are distances to x, y and z", format="matrix"),
        )
    first, second = (_coordinates(table, column, options) for column in columns)
    places = np.column_stack([first, second])
    if surface == "globe":
        if len(wrong := np.flatnonzero((abs(first) > 90) | (abs(second) > 360))):
            raise table.error(int(wrong[0]), "expected a latitude and a longitude in degrees")
        north, east = np.radians(places.T)
        ring = np.cos(north)
        places = _EARTH_KM * np.column_stack(
            [ring * np.cos(east), ring * np.sin(east), np.sin(north)]
        )
    labels = _labels(table, others, notes)
    if cost_column is None:
        return _Points(surface, places, labels, None)
    costs = cost_cells.costs_by_label(table, [cost_column], labels, labels)
    return _Points(surface, places, labels, costs)


def _coordinates(table: Table, column: int, options: ReadOptions) -> NDArray[Any]:
    """Return the numbers in one column of coordinates, or raise a `FormatError`.

    A coordinate often has three decimals, so a lone point or comma is taken as the decimal mark,
    and not as a thousands separator, unless `options.decimal_mark` says otherwise.
    """
    values, cells = np.empty(len(table.rows)), table.cells(column)
    for place, text in enumerate(cells):
        cell = text.replace("−", "-").removesuffix("°")
        if options.decimal_mark or not NUMBER.fullmatch(cell):
            ways = readings_of(cell)
            cell = ways.get(
                DECIMAL_MARKS.get(options.decimal_mark or "", "."), next(iter(ways.values()), "nan")
            )
        values[place] = float(cell.replace(",", "."))
    if len(wrong := np.flatnonzero(~(abs(values) < 1e100))):
        found = cells[wrong[0]]
        problem = f"expected a coordinate in column {table.heading(column)}, found {found!r}"
        raise table.error(int(wrong[0]), problem)
    return values


def _labels(table: Table, columns: list[int], notes: list[str]) -> Labels:
    """Return the rows' labels from the first of `columns` whose cells all differ.

    Columns of words are tried before columns of numbers. If none suits, the rows are numbered.
    """
    cells = {column: tuple(table.cells(column)) for column in columns}
    words = [c for c in columns if not all(map(readings_of, cells[c][:100]))]
    numbers = table.headed_like(LABELS_WORD, columns) if table.header else columns
    for column in words + numbers:
        if len(set(cells[column]) - {""}) == len(table.rows):
            return cells[column]
    if words:
        notes.append("no column names each row differently, so the rows are numbered from 1")
    return range(1, len(table.rows) + 1)
