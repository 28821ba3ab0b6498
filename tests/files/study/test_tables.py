"""Lists and seasonal values from tables, held against the same study typed out."""

import subprocess
import sys

import openpyxl
import pandas as pd
import pytest
import yaml

import reservoir_sdp as rs
from reservoir_sdp.cli import main
from reservoir_sdp.cli.outputs import _named_in
from reservoir_sdp.errors import InputError
from reservoir_sdp.files.records import headed

MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905
FILES = {
    "lakes.csv": "name,downstream,Capacity (km3),initial storage\n010,NA,0.12,50%\nNA,,0.3,7\n",
    "towns.csv": (
        "name,at,amount,amount.column,penalty,tiers.1.share,tiers.1.penalty,tiers.2.share,"
        "tiers.2.penalty\nTown,010,,,20,,,,\nFarm,NA,,Field,,25%,3,75%,9\nMill,NA,2.5,,4,,,,\n"
    ),
    "use.csv": "Month,Town,Field (GL)\n"
    + "".join(f"{month},{at},{at / 4}\n" for at, month in enumerate(MONTHS, 1)),
}
FRAME = {"units": {"volume": "hm3"}, "start_month": "Oct", "inflows": {"series": {"010": 5}}}
TABLES = FRAME | {
    "reservoirs": {"table": "lakes.csv"},
    "demands": [
        {"table": "towns.csv", "each": {"amount": {"table": "use.csv"}}},
        {"name": "Own", "at": "NA", "amount": {"table": "use.csv", "column": "Town"}, "penalty": 1},
    ],
}
USE = [10, 11, 12, *range(1, 10)]
TIERS = [{"share": 0.25, "penalty": 3}, {"share": 0.75, "penalty": 9}]
TYPED = FRAME | {
    "reservoirs": [
        {"name": "010", "downstream": "NA", "capacity": 120, "initial_storage": 60},
        {"name": "NA", "capacity": 300, "initial_storage": 7},
    ],
    "demands": [
        {"name": "Town", "at": "010", "amount": USE, "penalty": 20},
        {"name": "Farm", "at": "NA", "amount": [one / 4 for one in USE], "tiers": TIERS},
        {"name": "Mill", "at": "NA", "amount": 2.5, "penalty": 4},
        {"name": "Own", "at": "NA", "amount": USE, "penalty": 1},
    ],
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def loaded(files=None, overrides=None, top=None, **keys):
        for name, text in (FILES | (files or {})).items():
            (tmp_path / name).write_text(text)
        study = {"problem": TABLES | keys} | (top or {})
        (tmp_path / "config.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
        return rs.load_study("config.yaml", overrides)

    return loaded


def typed():
    return rs.System(**TYPED).problem().components


def one_column(load, text, frame=None, **reference):
    town = {"name": "Town", "at": "NA", "amount": {"table": "a.csv", **reference}, "penalty": 1}
    return load({"a.csv": text}, demands=[town], **frame or {}).problem().demands[0].amount


def test_tables_give_the_study_that_is_typed_out(load):
    study = load()
    assert study.problem().components == typed()
    assert {*study.file_names} == {*FILES}


@pytest.mark.parametrize(
    "text",
    [
        "Our lakes\n\n% in km3, mostly\nname;downstream;capacity;initial_storage\n"
        ";;km3;\n010;NA;0,12;50,0 %\n\nNA;-;0,3;7,0\n",
        'capacity\tname\tinitial_storage\tdownstream\n"120 GL"\t010\t60 # half\tNA\n300\tNA\t7\n',
    ],
)
def test_a_table_is_read_as_people_save_it(load, text):
    assert load({"lakes.csv": text}).problem().components == typed()


def test_columns_are_given_their_keys_and_rows_are_chosen(load):
    text = "Id,Below,size_km3,Start,State\n010,NA,0.12,60,on\nX,,1,1,planned\nNA,,0.3,7,on\n"
    columns = {"name": "Id", "downstream": "Below", "capacity": "size_km3"}
    columns["initial_storage (hm3)"] = "Start"
    lakes = {"table": "lakes.csv", "columns": columns, "keep": {"State": "on"}}
    assert load({"lakes.csv": text}, reservoirs=lakes).problem().components == typed()


def test_a_sheet_is_a_table_and_a_cell_that_shows_a_share_is_one(load, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Lakes")
    sheet.append(["name", "downstream", "capacity", "initial_storage", "Remark"])
    sheet.append(["010", "NA", 120, 0.5, "new"])
    sheet.append(["NA", None, 300, 7])
    sheet["D2"].number_format = "0%"
    book.save(tmp_path / "all.xlsx")
    lakes = {"table": "all.xlsx", "sheet": "Lakes", "ignore": "Remark"}
    assert load(reservoirs=lakes).problem().components == typed()


def test_changes_reach_rows_by_name_and_each_file_is_read_once(load, monkeypatch):
    read, real = [], headed.read_sheets
    monkeypatch.setattr(headed, "read_sheets", lambda *a, **k: read.append(a[0]) or real(*a, **k))
    sweep = {"problem.demands.Farm.tiers.2.penalty": [9, 11], "problem.demands.Own.amount": [3]}
    study = load(overrides={"problem.reservoirs.NA.capacity": 40}, top={"sweep": sweep})
    problem = study.variants[1].problem()
    assert (problem.reservoirs[1].capacity, problem.demands[1].tiers[1].penalty) == (40, 11)
    assert (problem.demands[3].amount, len(read)) == (3, 3)


def test_an_edit_changes_the_problem_but_a_comment_does_not(load):
    first = load().problem_digest
    assert load({"use.csv": "# Checked\n" + FILES["use.csv"]}).problem_digest == first
    assert load({"use.csv": FILES["use.csv"].replace(",3.0", ",3.5")}).problem_digest != first


def test_a_file_that_only_a_cell_names_is_guarded(load, tmp_path):
    towns = "name,at,penalty,amount.table\nTown,NA,3,use.csv\n"
    load({"towns.csv": towns}, demands={"table": "towns.csv"})
    assert {tmp_path / name for name in FILES} <= {*_named_in(tmp_path / "config.yaml")}


WEEKLY = {"start_month": None, "start_week": 51, "stages": 3}
DAYS = pd.date_range("2008-12-01", "2009-01-31")


@pytest.mark.parametrize(
    ("text", "frame", "reference", "expected"),
    [
        ("Stage,Town\n2,5\n1,4\n3,6\n4,9\nTotal,24", {"stages": 3}, {}, [4, 5, 6]),
        ("Week,Town\n" + "".join(f"{w},{w}\n" for w in range(1, 53)), WEEKLY, {}, [51, 52, 1]),
        (
            "stage,bus,a,b\n1,N,5,1\n1,S,7,2\n2,N,6,1\n2,S,9,3",
            {"stages": 2},
            {"keep": {"bus": "S"}, "column": "a - b"},
            [5, 6],
        ),
        (
            "Date,Town\n2007-09,1\n2007-10,2\n2007-11,3\n2007-12,4",
            {"stages": 2, "start_year": 2007},
            {},
            [2, 3],
        ),
        (
            "% Use\nNODE,YEAR,WEEK,Town\n"
            + "".join(f"{n},{w},{v}\n" for n, v in ("A1", "B2") for w in ("2008,51", "2008,52"))
            + "A,2009,1,3\nB,2009,1,4",
            WEEKLY | {"start_year": 2008},
            {"keep": {"NODE": "B"}, "unit": "hm3/day"},
            [14, 18, 28],
        ),
        (
            "Date,Town (hm3/day)\n" + "".join(f"{day.date()},{day.day}\n" for day in DAYS),
            WEEKLY | {"start_year": 2008},
            {},
            [sum(range(16, 23)), sum(range(23, 32)), sum(range(1, 8))],
        ),
        ("Stage,period,day,night\n1,wet,4,1\n2,dry,5,2", {"stages": 2}, {"column": "day"}, [4, 5]),
    ],
    ids=["stages", "weeks", "a difference", "months", "years and weeks", "days", "no dates"],
)
def test_a_column_is_read_by_its_times(load, text, frame, reference, expected):
    assert one_column(load, text, frame, **reference)[: len(expected)] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("lakes.csv", "0.3", "big", r"lakes.csv, line 3, column 'Capacity \(km3\)': .*\[NA\].cap"),
        ("lakes.csv", "0.3", "#REF!", "line 3, column 'Capacity.*expected a number"),
        ("lakes.csv", "0.3,7", "0.3,400", "line 3, column 'initial storage': .*400 hm³ is above"),
        ("lakes.csv", "0.3", "", r"lakes.csv, line 3: problem.reservoirs\[NA\].capacity: a value"),
        ("lakes.csv", "0.3,7", "0.3,1,200", "lakes.csv, line 3: 5 fields under 4 headings"),
        ("lakes.csv", "Capacity", "capacty", "line 1: 'capacty .*did you mean capacity"),
        ("lakes.csv", "downstream", "Name", "line 1: the columns 1 and 2 both give name"),
        ("towns.csv", "Mill,NA", "Mill,N", r"towns.csv, line 4, column 'at': .*demands\[Mill\].at"),
        ("towns.csv", "2.5,,", "2.5,Town,", "line 4, column 'amount.column': the row also has"),
        ("towns.csv", "Field", "Feld", r"towns.csv, line 3.*use.csv: no column .*'Feld'"),
        ("use.csv", "Mar,3,", "Mar,three,", "use.csv, line 4: 'three' in 'Town' is not a number"),
        ("use.csv", "Mar,3,", "Mar,-3,", "use.csv, line 4, column 'Town': .*must not be negative"),
        ("use.csv", "Mar,3,", "Mar,,", "use.csv, column 'Town': there is no value for March"),
        ("use.csv", "Mar,", "Feb,", "use.csv, line 4: 'Town' has 3 here, but 2 .* in line 3"),
        ("use.csv", "Mar,3,", "Mar,3 km3,", "use.csv, line 4, column 'Town': it is in km³, unlike"),
        ("use.csv", ",0.75", ",0.75 cfs", "use.csv, line 4, column 'Field.*it is in cfs, not"),
        ("towns.csv", ",,20,", ",,$20,", "line 2, column 'penalty': .*not a price in the study's"),
        ("use.csv", "GL", "furlongs", "use.csv, column 'Field': .*'furlongs' is not a known unit"),
    ],
)
def test_an_error_names_its_file_row_and_column(load, file, old, new, message):
    with pytest.raises(InputError, match=message):
        load({file: FILES[file].replace(old, new)})


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"problem.reservoirs.table": "lost.csv"}, "problem.reservoirs.table: there is no file"),
        ({"problem.reservoirs.NB.capacity": 3}, "--config.*reservoirs.NB: no key of a table, nor"),
        ({"problem.demands.Farn.penalty": 3}, "no entry Farn; did you mean Farm"),
        ({"problem.demands.1.each.max_penalty": "x"}, r"--config.*\[Town\].max_penalty: expected"),
    ],
)
def test_a_change_that_reaches_nothing_is_refused(load, overrides, message):
    with pytest.raises(InputError, match=message):
        load(overrides=overrides)


def test_a_column_of_blocks_gives_a_value_by_block(load):
    text = "stage,block,share,bus,load\n" + "".join(
        f"{t},{block},{share},{bus},{t * size}\n"
        for t in (1, 2)
        for block, share, size in (("peak", "25%", 30), ("night", "75%", 10))
        for bus, size in (("N", size), ("S", 1))
    )
    column = {"table": "a.csv", "column": "load", "keep": {"bus": "N"}}
    town = {"name": "Town", "at": "NA", "penalty": 1}
    frame = {"stages": 2, "blocks": {"table": "a.csv", "column": "share"}}
    shares = {"stages": 2, "blocks": {"peak": 0.25, "night": 0.75}}
    typed = load(demands=[town | {"amount": {"peak": [30, 60], "night": [10, 20]}}], **shares)
    for amount in (column, {"peak": column, "night": [10, 20]}):
        study = load({"a.csv": text}, demands=[town | {"amount": amount}], **frame)
        assert study.problem().to_dict()["demands"] == typed.problem().to_dict()["demands"]


def test_blocks_may_be_in_hours_and_an_error_names_the_block(load):
    frame = {"stages": 1, "blocks": {"table": "a.csv", "column": "time"}, "demands": None}
    text = "stage,block,time\n1,peak,186 h\n1,night,558 h"
    assert load({"a.csv": text}, **frame).problem().blocks[0].share == 0.25
    with pytest.raises(InputError, match="no value for stage 1 in the block night"):
        load({"a.csv": text.replace("1,night", "2,night")}, **frame)
    with pytest.raises(InputError, match="line 2: 'Q1' under 'stage' is no stage"):
        load({"a.csv": text.replace("1,", "Q1,")}, **frame)


def test_a_price_keeps_the_money_of_its_cells_and_the_unit_of_its_heading(load):
    def penalty(text, **reference):
        town = {"name": "Town", "at": "NA", "amount": 1}
        town |= {"penalty": {"table": "a.csv", **reference}}
        own = [town] if text.startswith("Stage") else {"table": "a.csv"}
        units = {"volume": "hm3", "money": "k€"}
        study = load({"a.csv": text}, demands=own, stages=1, units=units)
        return study.problem().demands[0].penalty

    assert penalty("name,at,amount,penalty\nTown,NA,1,€2000") == pytest.approx(2)
    assert penalty("name,at,amount,penalty (€/m3)\nTown,NA,1,2 €") == pytest.approx(2000)
    assert penalty("Stage,Town\n1,€2000") == pytest.approx(2)
    assert penalty("Stage,Town (€/m3)\n1,€2") == pytest.approx(2000)
    for heading, unit in ("k€/MWh", "€/MWh"), ("GWh", "MW"):
        with pytest.raises(InputError, match=f"it is in {heading}, not {unit}"):
            penalty(f"Stage,Town ({heading})\n1,2", unit=unit)


def test_a_short_row_and_a_name_that_begins_like_a_comment_are_noted(load, capsys):
    towns = "name,at,amount,penalty,max_penalty\nTown,NA,3,9\n#2 Mill,NA,1,4,5\n"
    load({"towns.csv": towns}, demands={"table": "towns.csv"})
    assert main(["check", "."]) == 0
    notes = " ".join(capsys.readouterr().out.split())
    assert "fewer fields than headings stand in line 2" in notes
    assert "line 3 begins with #" in notes


def test_a_column_that_nearly_names_a_junction_is_noted(load, capsys):
    flows = "Month,010,NA,Wier\n" + "".join(
        f"{year}-{month:02},1,2,3\n" for year in (2001, 2002, 2003) for month in range(1, 13)
    )
    inflows = {"record": "flows.csv", "units": "hm3", "resample": True}
    load({"flows.csv": flows}, inflows=inflows, junctions=[{"name": "Weir"}])
    assert main(["check", "."]) == 0
    assert "Weir has no inflow of its own, and the record's 'Wier'" in capsys.readouterr().out


def test_a_plant_may_be_rated_in_megawatts_for_a_unit_of_flow(load):
    text = "name,capacity,initial_storage,hydropower.turbines.1.energy (MW per m3/s)\n010,9,1,0.36"
    lakes = {"table": "lakes.csv", "each": {"hydropower.price": 40}}
    problem = load({"lakes.csv": text}, reservoirs=lakes, demands=None).problem()
    assert problem.reservoirs[0].hydropower.best_rate == pytest.approx(0.36 * 1e6 / 3600)


def test_a_series_takes_every_column_as_a_site(load):
    files, series = {"a.csv": "Stage,NA (GL),010\n1,4,7\n2,5,8"}, {"series": {"table": "a.csv"}}
    problem = load(files, stages=2, inflows=series).problem()
    assert rs.sample_inflows(problem, seed=1, paths=4)[0].tolist() == [[7, 4], [8, 5]]


def test_dated_rows_need_dated_stages_and_must_cover_them(load):
    text = "Date,Town\n2007-09,1\n2007-10,2\n2007-11,3\n2007-12,4"
    with pytest.raises(InputError, match="rows have dates, so the problem needs start_year"):
        one_column(load, text)
    with pytest.raises(InputError, match="column 'Town': there is no value for 2008-01"):
        one_column(load, text, {"start_year": 2007, "stages": 4})


def test_a_system_takes_files_and_frames_and_writes_them_out(load):
    load()
    lakes = pd.DataFrame(TYPED["reservoirs"])
    system = rs.System(**TABLES | {"reservoirs": lakes})
    system.change("Own", amount={"table": pd.DataFrame({"Month": MONTHS, "Own": range(1, 13)})})
    assert system.problem().components == typed()
    assert rs.load_study(system.to_yaml("copy")).problem().components == typed()
    with pytest.raises(InputError, match=r"towns.csv, line 2, column 'at': demands\[Town\].at"):
        rs.System(**TABLES).remove("010").change(inflows={"series": None}).change(
            inflows={"series": {"NA": 1}}
        ).problem()


def test_rows_that_were_picked_by_date_do_not_move_to_another(load):
    text = "Date,Town\n2007-09,1\n2007-10,2\n2007-11,3\n2007-12,4"
    one_column(load, text, {"start_year": 2007, "stages": 2})
    with pytest.raises(InputError, match="the values begin in October of 2007"):
        rs.load_study("config.yaml").system().change(start_year=2008).problem()


@pytest.mark.slow
def test_a_study_without_tables_loads_no_pandas():
    code = f"import sys, reservoir_sdp as rs; rs.load_study({{'problem': {TYPED}}}); "
    subprocess.run([sys.executable, "-c", code + "assert 'pandas' not in sys.modules"], check=True)
