import pandas as pd

from reservoir_sdp.report.latex import plain_table


def test_a_bound_in_the_caption_has_the_decimals_of_the_costs_and_a_flag_is_in_words():
    rows = pd.DataFrame({"policy": ["a", "b"], "mean_cost": [-263.68, -257.53]})
    table = plain_table("Gaps", rows.assign(bound=-263.787, beats_bound=False, note="It is so."))
    assert table.rows == [("a", "−263.68"), ("b", "−257.53")]
    assert table.note == (
        "In every row, bound = −263.79. No cost lies significantly below the bound. It is so."
    )


def test_places_without_data_are_left_out_but_a_policy_that_costs_nothing_is_not():
    rows = pd.DataFrame(
        {"policy": [*"aabb"], "reservoir": [*"XYXY"], "spill": [0.0, 2.0, 0.0, 3.0]}
    )
    assert plain_table("", rows).rows == [("a", "2.00"), ("b", "3.00")]
    empty = plain_table("", rows.assign(spill=0.0))
    assert not empty.rows and "Every figure is zero" in empty.note
    assert len(plain_table("", pd.DataFrame({"policy": [*"ab"], "cost": [0.0, 1.0]})).rows) == 2
