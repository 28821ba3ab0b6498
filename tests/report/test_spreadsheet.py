import csv
import io

import numpy as np
import pandas as pd
import pytest

from reservoir_sdp.report.spreadsheet import csv_text, write_csv


def written(folder, columns):
    pd.DataFrame(columns).to_parquet(folder / "t.parquet")
    write_csv(folder / "t.csv", folder / "t.parquet")
    return (folder / "t.csv").read_bytes()


def rows(text):
    return list(csv.reader(io.StringIO(text, newline="")))


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", '=T("a,b")'])
def test_a_formula_becomes_text_in_cells_and_headings(name):
    assert rows(csv_text({name: [name, "plain"]})) == [[f"'{name}"], [f"'{name}"], ["plain"]]


@pytest.mark.parametrize("name", ["Lac d'Été", 'the "Big" one', "a/b, c", "$x$ <b>", "a\nb", "1-2"])
def test_other_names_come_back_unchanged(name):
    assert rows(csv_text({name: [name], "n": [1]})) == [[name, "n"], [name, "1"]]


def test_numbers_come_back_to_the_bit(tmp_path):
    rng = np.random.default_rng(0)
    values = np.append(rng.standard_normal(500) * 10.0 ** rng.integers(-30, 30, 500), np.nan)
    text = written(tmp_path, {"name": ["=a"] * len(values), "value": values}).decode()
    back = [float(value or "nan") for _, value in rows(text)[1:]]
    np.testing.assert_array_equal(back, values)


def test_plain_tables_are_written_plainly():
    frame = pd.DataFrame({"month": pd.Categorical(["1990-01", "1990-02"]), "flow": [-1.5, np.nan]})
    assert csv_text(frame) == "month,flow\n1990-01,-1.5\n1990-02,\n"


@pytest.mark.parametrize(("name", "marked"), [("Été", True), ("Ete", False)])
def test_only_files_with_accents_get_the_mark_that_excel_needs(tmp_path, name, marked):
    assert written(tmp_path, {"name": [name]}).startswith(b"\xef\xbb\xbf") == marked
    assert csv_text({"name": [name]}) == f"name\n{name}\n"


def test_the_last_row_of_a_long_table_still_decides_its_format(tmp_path):
    content = written(tmp_path, {"name": ["a"] * 100_000 + ["é, b"]})
    assert content.startswith(b'\xef\xbb\xbfname\n"a"\n')
    assert content.endswith('"a"\n"é, b"\n'.encode())


def test_a_table_without_rows_keeps_its_headings():
    assert csv_text({"a": np.array([], dtype=str), "b": np.array([])}) == "a,b\n"
