import pytest

import uscp

from made_up import made_up


@pytest.mark.slow
def test_a_real_kernel_shows_progress_the_tables_and_a_plot():
    nbclient, nbformat = (
        pytest.importorskip("nbclient", reason="Jupyter is not installed, as under Wine"),
        pytest.importorskip("nbformat"),
    )
    cells = [
        "import uscp\n"
        "def mine(instance): return range(instance.n_sets)\n"
        "study = uscp.compare('sts9', ['greedy', mine], 'lp', runs=2)",
        "study",
        "study.plot()",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.NotebookClient(notebook, timeout=300).execute()
    progress, tables, plot = (
        [output["data"] for output in cell.outputs if "data" in output] for cell in notebook.cells
    )
    assert "4 of 4 runs done" in progress[0]["text/html"]
    assert ">mine</td>" in tables[0]["text/html"]
    assert [any(kind.startswith("image/") for kind in data) for data in plot] == [True]


def test_names_stay_text_and_an_unknown_plot_lists_the_known_ones():
    from uscp.api.comparison import Comparison

    study = Comparison(made_up({"<i>": {"<script>": [3]}}))
    assert "<script>" not in study._repr_html_()
    assert "&lt;script&gt;" in study._repr_html_()
    assert study.plot("<i>").axes
    with pytest.raises(uscp.InputError, match="profile"):
        study.plot("profil")


def test_a_mark_at_the_proven_minimum_is_not_cut_off_by_the_edge_of_the_plot():
    study = uscp.compare("sts27", ["tabu", "greedy"], "branch", iterations=1000, runs=1)
    assert study.plot("ranges").axes[0].get_xlim()[0] < 0
