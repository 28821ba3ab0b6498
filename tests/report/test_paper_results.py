import io

import numpy as np
import pandas as pd
from problems import paper_problem

from reservoir_sdp.report.paper_figures import plot_errors, plot_ranking
from reservoir_sdp.report.paper_tables import best_solutions, ranked_designs, replayed_sequences
from reservoir_sdp.report.table import as_text
from reservoir_sdp.report.table_figure import plot_table

KEYS = ["design", "points", "hidden_nodes", "mean_cost", "error_pct"]
TABLE3 = pd.DataFrame(
    [("SB", 1849, 10, -260.5, 0.84), ("SB", 961, 15, -258.0, 1.8), ("MC", 961, 10, -250.0, 4.8)],
    columns=KEYS,
)
PUBLISHED = [
    dict(zip(KEYS, row, strict=True))
    for row in [("OA", 961, 15, -263.3488, 6.5), ("SB", 1849, 10, -278.8036, 1.0)]
]


def test_table3_sets_each_published_row_beside_its_own_design():
    table = best_solutions(TABLE3, PUBLISHED)
    assert as_text(table).splitlines()[1:6] == [
        "          ------- This study -------   ------- Published --------",
        "Design     Q   Mean cost   Error (%)    Q   Mean cost   Error (%)",
        "SB-961    15     -258.00         1.8    –           –           –",
        "MC-961    10     -250.00         4.8    –           –           –",
        "SB-1849   10     -260.50         0.8   10     -278.80         1.0",
    ]
    assert "reconstructed" in table.note


def test_table3_without_published_rows_has_no_empty_half():
    for published in ([], PUBLISHED[:1]):
        table = best_solutions(TABLE3, published)
        assert (len(table.columns), table.spans) == (4, [])


def test_the_picture_of_a_table_holds_every_cell_inside_its_edges(drawn):
    table = best_solutions(TABLE3, PUBLISHED, "$")
    plot_table(table, io.BytesIO())
    (figure,) = drawn
    texts = figure.axes[0].texts
    assert {cell for row in table.rows for cell in row} <= {text.get_text() for text in texts}
    for box in (text.get_window_extent() for text in texts):
        assert figure.bbox.contains(*box.p0)
        assert figure.bbox.contains(*box.p1)
        assert box.count_overlaps([text.get_window_extent() for text in texts]) == 1


def test_figure3_has_a_box_of_cost_minus_true_cost_for_each_row_in_order(drawn):
    true = pd.Series([10.0, 20.0, 30.0])
    excess = {"SB-1849-10": 1, "SB-961-15": 2, "MC-961-10": 3, "SB-961-10": 9, "refined": 9}
    costs = {name: true + own * np.arange(3) for name, own in excess.items()}
    plot_errors(TABLE3, costs, true, io.BytesIO())
    axes = drawn[0].axes[0]
    names = [label.get_text().split(",")[0] for label in axes.get_yticklabels()]
    assert names == ["SB-961", "MC-961", "SB-1849"]
    quartiles = [box.get_path().get_extents().intervalx for box in axes.patches]
    np.testing.assert_allclose(quartiles, [[1, 3], [1.5, 4.5], [0.5, 1.5]])


def test_replayed_storages_are_headed_as_in_the_paper():
    replay = pd.DataFrame(
        [
            ("OA-961-15", sequence, stage, name, 100 * sequence + 10 * stage + place, stage + 0.5)
            for sequence in (1, 2)
            for stage in (1, 2, 3)
            for place, name in enumerate(["9", "10"])
        ],
        columns=["policy", "sequence", "stage", "reservoir", "storage_end", "published"],
    )
    _, table6 = replayed_sequences(replay, paper_problem())
    assert table6.title.startswith("Table 6.")
    assert [column.heading for column in table6.columns[1:4]] == ["t = 2", "t = 3", "final"]
    assert table6.spans[2].heading == "OA-961, published"
    assert table6.rows[1] == ("10", "211.0", "221.0", "231.0", "1.5", "2.5", "3.5")


def test_the_ranking_puts_the_smallest_gap_first(drawn):
    ranking = TABLE3.assign(replicates=10, gap_pct=[2.0, 1.0, 3.0], low=0.5, high=[2.5, 1.5, 4.0])
    assert ranked_designs(ranking, "the bound").rows[0] == (
        "SB-961",
        "15",
        "10",
        "1.00",
        "0.50",
        "1.50",
    )
    plot_ranking(ranking, "the bound", io.BytesIO())
    axes = drawn[0].axes[0]
    assert axes.get_yticklabels()[0].get_text() == "SB-961, Q = 15"
    assert [line[1, 0] for line in axes.collections[0].get_segments()] == [1.5, 2.5, 4.0]
