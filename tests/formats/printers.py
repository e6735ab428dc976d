"""The ways in which people print sets, tables and graphs. Each takes a dict and a generator."""

import json

import networkx


def joined(items, mark=" "):
    return mark.join(map(str, items))


def each(form):
    return lambda sets, _: joined((form(label, held) for label, held in sets.items()), "\n") + "\n"


def universe(sets):
    return sorted(set().union(*sets.values()))


def below(head, printer):
    return lambda sets, rng: head(sets) + printer(sets, rng)


def matrix_rows(sets, yes="1", no="0"):
    columns = universe(sets)
    cells = ([label, *(yes if e in held else no for e in columns)] for label, held in sets.items())
    return [["test", *map(str, columns)], *cells]


def csv(rows, rng):
    mark = rng.choice(",;\t")
    quoted = (
        joined((f'"{c}"' if set(str(c)) & set(",;") else c for c in row), mark) for row in rows
    )
    return rng.choice(["", "Coverage of the spring release\n\n"]) + joined(quoted, "\n") + "\n"


def table(change, yes="1", no="0"):
    return lambda sets, rng: csv(change(matrix_rows(sets, yes, no)), rng)


def with_column(heading, cell):
    return lambda rows: [[*rows[0], heading], *([*row, cell(row)] for row in rows[1:])]


def totals(rows):
    return [
        *rows,
        ["Total", *(column.count("1") for column in list(zip(*rows[1:], strict=True))[1:])],
    ]


def list_cells(form):
    return lambda sets, rng: csv(
        [["test", "requirements"], *([k, form(v)] for k, v in sets.items())], rng
    )


plain = each(lambda _, held: joined(held))
sized = each(lambda _, held: joined([len(held), *held]))
labelled = each(lambda label, held: f"{label}: {joined(held)}")
braces = each(lambda label, held: f"{label} = {{{joined(held, ', ')}}}")

UNLABELLED = {
    "plain": plain,
    "commas": each(lambda _, held: joined(held, ", ")),
    "quotes": each(lambda _, held: joined((f'"{e}"' for e in held), " ")),
    "brackets": each(lambda _, held: repr(held)),
    "numpy": each(lambda _, held: f"[{joined(held)}]"),
    "tuples": lambda sets, _: repr([tuple(held) for held in sets.values()]),
    "a list of sets": lambda sets, _: "sets = " + repr([set(held) for held in sets.values()]),
    "frozen sets": lambda sets, _: repr([frozenset(held) for held in sets.values()]),
    "nested braces": lambda sets, _: (
        "{" + joined((f"{{{joined(v, ',')}}}" for v in sets.values()), ",") + "}"
    ),
    "one count": below(lambda sets: f"{len(sets)}\n", plain),
    "two counts": below(lambda sets: f"{len(universe(sets))}\n{len(sets)}\n", plain),
    "counts on a line": below(lambda sets: f"{len(sets)} {len(universe(sets))}\n", plain),
    "sizes": sized,
    "counts and sizes": below(lambda sets: f"{len(universe(sets))}\n{len(sets)}\n", sized),
    "a universe in JSON": lambda sets, _: json.dumps(
        {"universe": universe(sets), "subsets": [*sets.values()]}
    ),
}
LABELLED = {
    "labels": labelled,
    "labels below counts": below(lambda sets: f"{len(universe(sets))} {len(sets)}\n", labelled),
    "braces": braces,
    "a textbook": below(lambda sets: f"U = {{{joined(universe(sets), ', ')}}}\n", braces),
    "a dict": lambda sets, _: repr({label: set(held) for label, held in sets.items()}),
    "JSON objects": lambda sets, _: json.dumps(
        [{"name": k, "elements": v} for k, v in sets.items()]
    ),
    "a flat universe": lambda sets, _: json.dumps({"universe": universe(sets), **sets}),
    "lists in cells": list_cells(lambda held: joined(held, ", ")),
    "printed lists in cells": list_cells(repr),
    "a matrix": table(list),
    "ticks": table(list, "x", ""),
    "German": table(list, "WAHR", "FALSCH"),
    "remarks": table(with_column("Notes", lambda row: "slow, at times" * (row[1] == "1"))),
    "a column of totals": table(with_column("Total", lambda row: row.count("1"))),
    "a row of totals": table(totals),
    "units": table(lambda rows: [rows[0], ["", *["hit?"] * len(rows[0][1:])], *rows[1:]]),
    "labels last": table(lambda rows: [[*row[1:], row[0]] for row in rows]),
    "numbered rows": table(lambda rows: [[n or "id", *row] for n, row in enumerate(rows)]),
    "remarks first": table(
        lambda rows: [[{0: "Notes", 1: "slow"}.get(n, ""), *row] for n, row in enumerate(rows)]
    ),
    "Y and N": table(list, "Y", "N"),
    "a Markdown fence": lambda sets, rng: f"```text\n{labelled(sets, rng)}```\n",
    "a footer": table(lambda rows: [*rows, [], ["Exported on Monday"]]),
}
DISTANCES = {
    "rows": lambda sets, rng: csv(
        [["depot", "place", "km"]]
        + [
            [k, e, rng.choice([0, 2.5, 5] if e in v else [5.5, 70])]
            for k, v in sets.items()
            for e in universe(sets)
        ],
        rng,
    ),
    "a matrix": table(lambda rows: [["", *rows[0][1:]], *rows[1:]], "4,5", "12"),
    "units, remarks and a summary": table(
        lambda rows: [
            ["depot", *(f"to {name}" for name in rows[0][1:]), "Notes"],
            ["", *["km"] * len(rows[0][1:])],
            *([*row, "shut on Sundays"] for row in rows[1:]),
            ["Minimum", *["3"] * len(rows[0][1:])],
        ],
        "3",
        "12",
    ),
}


def dimacs(graph, kind, start):
    number = {vertex: place for place, vertex in enumerate(graph, 1)}
    edges = [f"{start}{number[u]} {number[v]}\n" for u, v in graph.edges()]
    return f"c a graph\np {kind} {len(graph)} {len(edges)}\n" + "".join(edges)


def edge_list(graph, **options):
    lone = map(str, networkx.isolates(graph))
    return joined([*networkx.generate_edgelist(graph, **options), *lone], "\n") + "\n"


GRAPHS = {
    "DIMACS": lambda graph: dimacs(graph, "edge", "e "),
    "PACE": lambda graph: dimacs(graph, "ds", ""),
    "treewidth": lambda graph: dimacs(graph, "tw", ""),
    "edges": lambda graph: "# From To\n" + edge_list(graph, data=False),
    "a long comment": lambda graph: "# Each line is an edge.\n" + edge_list(graph, data=False),
    "attributes": edge_list,
    "CSV": lambda graph: "source,target\n" + edge_list(graph, data=False, delimiter=","),
    "neighbours": lambda graph: "".join(f"{v}: {joined(graph[v])}\n" for v in graph),
    "GML": lambda graph: joined(networkx.generate_gml(graph), "\n"),
    "GraphML": lambda graph: joined(networkx.generate_graphml(graph), "\n"),
}
