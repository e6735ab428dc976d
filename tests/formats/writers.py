"""The real writers. Each saves an instance as `file`, and gives the sets that it should read as.

Each takes a dict of lists and a generator. The options that a kind of file needs are in `WRITERS`.
"""

import csv
import json
import pprint
from pathlib import Path

import networkx
import numpy as np
import openpyxl
import pandas as pd

PLAIN, RADIUS, DOMINATE = {}, {"radius": 10}, {"problem": "dominating-set"}
LOCALES = [
    (",", ".", "utf-8"),
    (";", ",", "cp1252"),
    ("\t", ".", "utf-16"),
    (";", ",", "utf-8-sig"),
]


def frame_of(sets):
    columns = sorted(set().union(*sets.values()))
    rows = [[int(e in held) for e in columns] for held in sets.values()]
    return pd.DataFrame(rows, list(sets), columns)


def numbered(frame, rows, columns):
    """The sets, if the rows or the columns are only numbered, from these numbers."""
    frame = frame if rows is None else frame.set_axis(range(rows, rows + len(frame)))
    if columns is not None:
        frame = frame.set_axis(range(columns, columns + frame.shape[1]), axis=1)
    return {label: list(frame.columns[row.to_numpy() > 0]) for label, row in frame.iterrows()}


def by_pandas(frame, rng, **options):
    mark, decimal, encoding = rng.choice(LOCALES)
    if rng.random() < 0.1:
        with open("file", "wb") as file:
            frame.to_excel(file, engine="openpyxl", **options)
    else:
        frame.to_csv("file", sep=mark, decimal=decimal, encoding=encoding, **options)


def by_csv(rows, rng):
    mark, decimal, encoding = rng.choice(LOCALES)
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
    cells = [[str(c).replace(".", decimal) if type(c) is float else c for c in r] for r in rows]
    with open("file", "w", newline="", encoding=encoding) as file:
        csv.writer(file, delimiter=mark, quoting=quoting).writerows(cells)


def by_openpyxl(rows, rng):
    book, top, left = openpyxl.Workbook(), rng.choice([1, 3]), rng.choice([1, 2])
    for down, row in enumerate(rows, top):
        for across, cell in enumerate(row, left):
            book.active.cell(down, across, cell)
    book.save("file")


def saved(frame, rng):
    """A table with a header, by any writer, and with or without an index of row numbers."""
    writer = rng.choice([by_pandas, by_pandas, by_pandas, by_csv, by_csv, by_openpyxl])
    if writer is by_pandas:
        by_pandas(frame, rng, index=rng.random() < 0.5)
    else:
        writer([list(frame), *frame.astype(object).to_numpy().tolist()], rng)


def typed(frame, rng):
    return frame.astype(rng.choice([int, int, float, bool]))


def matrix_with_its_index(sets, rng):
    by_pandas(typed(frame_of(sets), rng).rename_axis(rng.choice([None, "test"])), rng)
    return sets


def matrix_with_a_column_of_names(sets, rng):
    saved(typed(frame_of(sets), rng).rename_axis("test").reset_index(), rng)
    return sets


def matrix_from_an_array(sets, rng):
    index, header = rng.random() < 0.5, rng.random() < 0.5
    by_pandas(typed(pd.DataFrame(frame_of(sets).to_numpy()), rng), rng, index=index, header=header)
    return numbered(frame_of(sets), 1 - index, 1 - header)


def pairs(sets, rng):
    headings = rng.choice([["set", "element"], ["test", "requirement"], ["worker", "skill"]])
    saved(pd.DataFrame([(k, e) for k in sets for e in sets[k]], columns=headings), rng)
    return sets


def lists_in_cells(sets, rng):
    frame = pd.DataFrame({"test": list(sets), "covers": list(sets.values())})
    by_pandas(frame, rng, index=rng.random() < 0.5)
    return sets


def printed_lists(sets, rng):
    kind = rng.choice([list, set, tuple, np.array])
    lists = [kind(held) for held in sets.values()]
    text = rng.choice([str(lists), pprint.pformat(lists), "\n".join(map(str, lists))])
    Path("file").write_text(text + "\n")
    return list(sets.values())


def printed_dict(sets, rng):
    Path("file").write_text(rng.choice([str, json.dumps, pprint.pformat])(sets) + "\n")
    return sets


def printed_matrix(sets, rng):
    array = typed(frame_of(sets), rng).to_numpy()
    forms = [str(array), repr(array), str(array.tolist()), json.dumps(array.tolist())]
    Path("file").write_text(rng.choice([*forms, "\n".join(map(str, array))]) + "\n")
    return array


def printed_frame(sets, rng):
    Path("file").write_text(frame_of(sets).to_string() + "\n")
    return sets


def savetxt(sets, rng):
    options = {"fmt": rng.choice(["%d", "%.18e", "%.1f"]), "delimiter": rng.choice(" ,\t;")}
    np.savetxt("file", frame_of(sets), header=rng.choice(["", "coverage"]), **options)
    return frame_of(sets).to_numpy()


def distances_of(sets, rng):
    digits = rng.choice([None, 1, 3])
    return frame_of(sets).map(lambda x: round(rng.uniform(*(0, 9) if x else (12, 90)), digits))


def distance_matrix(sets, rng):
    frame = distances_of(sets, rng)
    if rng.random() < 0.5:
        by_pandas(frame, rng)
    else:
        saved(frame.rename_axis("depot").reset_index(), rng)
    return sets


def long_distances(sets, rng):
    frame = distances_of(sets, rng)
    if rng.random() < 0.5:
        frame, sets = frame.reset_index(drop=True), dict(enumerate(sets.values()))
    names = rng.choice([["origin", "destination", "minutes"], ["depot", "shop", "value"]])
    saved(frame.stack().reset_index().set_axis(names, axis=1), rng)
    return sets


def coordinates(sets, rng):
    places = {k: (round(rng.uniform(-20, 20), 2), rng.randint(0, 30)) for k in sets}
    saved(pd.DataFrame([(k, *at) for k, at in places.items()], columns=["name", "x", "y"]), rng)
    near = np.array(
        [[np.hypot(*np.subtract(a, b)) for b in places.values()] for a in places.values()]
    )
    return numbered(pd.DataFrame(near <= 10, list(sets), list(sets)), None, None)


def graph(sets, rng):
    found = networkx.gnm_random_graph(len(sets) + 2, 2 * len(sets), rng.randrange(10**6))
    found.remove_nodes_from(list(networkx.isolates(found)))
    found = networkx.relabel_nodes(found, rng.choice([int, "v{}".format, lambda v: divmod(v, 3)]))
    way = rng.randrange(6)
    if way == 0:
        networkx.write_edgelist(found, "file", data=rng.random() < 0.5)
    elif way == 1:
        networkx.write_gml(networkx.relabel_nodes(found, str), "file")
    elif way == 2:
        networkx.write_graphml(found, "file")
    elif way == 3:
        Path("file").write_text(json.dumps(networkx.node_link_data(found)))
    elif way == 4:
        networkx.write_adjlist(found, "file")
    else:
        by_pandas(networkx.to_pandas_edgelist(found), rng, index=rng.random() < 0.5)
    return {vertex: [vertex, *found[vertex]] for vertex in found}


WRITERS = {
    **dict.fromkeys([matrix_with_its_index, matrix_with_a_column_of_names], PLAIN),
    **dict.fromkeys([matrix_from_an_array, pairs, lists_in_cells, savetxt], PLAIN),
    **dict.fromkeys([printed_lists, printed_dict, printed_matrix, printed_frame], PLAIN),
    **dict.fromkeys([distance_matrix, long_distances, coordinates], RADIUS),
    graph: DOMINATE,
}
