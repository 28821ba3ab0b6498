"""Every bad study is refused with its file, line, key and cause."""

import random
import re

import numpy as np
import pytest
from marks import slow
from studies import ROOT, SMALL, STORED_STUDY, edited, read, with_inflows

from reservoir_sdp.errors import InputError
from reservoir_sdp.files.study.reader import load_study
from reservoir_sdp.quantities import limits

UPPER = "problem.reservoirs[Upper]"
GROUP = "problem.inflows.autoregression[#1]"
MAX = "release_max: 40"
TABLE = "level_table: {level: [0, 10], storage: [0, 100]}\n      "

# What is replaced, by what, the line, and the pieces of the message.
CASES = [
    ("seed: 1", "sead: 1", 1, "sead: unknown key; did you mean seed?"),
    ("seed: 1", "paths: -5", 1, "paths: must be at least 1, not -5"),
    ("seed: 1", "paths: 2.5", 1, "paths: expected a whole number"),
    ("seed: 1", "paths: true", 1, "paths: expected a number"),
    ("seed: 1", "paths: 1e9", 1, "paths: 1,000,000,000 passes the limit of 1,000,000"),
    ("seed: 1", "points: [2000000]", 1, "points[#1]: 2,000,000 passes the limit"),
    ("seed: 1", "designs: [SB, sb]", 1, "designs[#2]: SB is listed twice"),
    ("seed: 1", "designs: [Sobol]", 1, "designs[#1]|choose from OA, LH, SB, NX, MC"),
    ("seed: 1", "designs: OA\npoints: 1000", 2, "points: OA cannot make 1000|961 and 1369"),
    ("seed: 1", "format_version: 2\nnovelty: 1", 1, "format_version|upgrade reservoir-sdp"),
    ("seed: 1", "results: .", 1, "results: the results need a folder of their own"),
    ("seed: 1", "results: config.yaml", 1, "results: the results need a folder of their own"),
    ("seed: 1", "stages: 6", 1, "stages: this key belongs directly under `problem`"),
    ("seed: 1", "nx_matrices: nx.txt", 1, "nx_matrices: there is no file"),
    ("seed: 1", "refined: no\nsddp: no\nbaselines: []", 1, "refined|nothing would run"),
    ("seed: 1", "baselines: rule-curves", 1, "baselines: rule-curves needs `present_rule"),
    ("seed: 1", "present_rule: {rule_curves: {Uper: 5}}", 1, "did you mean Upper?"),
    ("seed: 1", "present_rule: {rule_curves: {Upper: 500}}", 1, "Upper|above the capacity"),
    ("seed: 1", "seed: 1\nseed: 2", 2, "seed is given twice, here and on line 1"),
    ("seed: 1", "seed: !!python/name:os.getcwd", 1, "a YAML tag is not allowed"),
    ("seed: 1", "seed: &loop [*loop]", 1, "*loop needs a complete &loop"),
    ("seed: 1", "seed: 1\n---", 2, "a second YAML document"),
    ("seed: 1", "seed: [1", 2, "not valid YAML|from line 1"),
    ("      capacity: 100", "\tcapacity: 100", 8, "a tab in the indentation; use spaces"),
    ("January", "Janury", 4, "problem.start_month: expected a month"),
    ("January", "January\n  stages: 5000", 5, "problem.stages: 5,000 passes the limit of 1,200"),
    ("January", "January\n  discount_rate: 5", 5, "discount_rate|write 5% as 5% or 0.05"),
    ("January", "January\n  repeating: yes", 2, "problem.discount_rate|needs a rate above 0"),
    ("volume: hm3", "volume: cfs", 3, "problem.units.volume: cfs is a unit of flow"),
    ("volume: hm3", "volume: buckets", 3, "'buckets' is not a known unit|acre-feet"),
    ("capacity: 100", "capacty: 100", 8, f"{UPPER}.capacty|did you mean capacity?"),
    ("      capacity: 100\n", "", 6, f"{UPPER}.capacity: a value is missing"),
    ("capacity: 100", "capacity: -100", 8, "capacity: must not be negative"),
    ("capacity: 100", "capacity: .nan", 8, "capacity: expected a number"),
    ("capacity: 100", "capacity: 1e999", 8, "capacity|out of range"),
    ("capacity: 100", "capacity: 1,200", 8, "capacity|write 1200 or 1.200"),
    ("capacity: 100", "capacity: 100,5", 8, "capacity|use a point for decimals"),
    ("capacity: 100", "capacity: 100 cfs", 8, "capacity: cfs is a unit of flow, not of volume"),
    ("capacity: 100", "capacity: 100 m", 8, "capacity|needs a level_table"),
    ("initial_storage: 50", "initial_storage: 150", 9, "150 hm³ is above the capacity of 100"),
    ("target: 40", "target: 90", 14, "[Lower].target: 90 hm³ is above the capacity of 80"),
    ("target: 40", "downstream: Upper", 14, "[Lower].downstream|cycle: Upper → Lower → Upper"),
    ("target: 40", "site: Upper", 14, "[Lower].site|would count twice"),
    ("target: 40", "site: Creek", 14, "[Lower].site: the inflows have no site Creek"),
    ("downstream: Lower", "downstream: Lover", 7, f"{UPPER}.downstream|did you mean Lower?"),
    ("name: Lower", "name: Upper", 11, "name: another reservoir has this name"),
    (MAX, f"{MAX}\n      release_min: 15 m3/s", 11, "release_min|release_max of 40 in January"),
    (MAX, f"release_max: {[1] * 11}", 10, "release_max: 11 values are given; expected 12"),
    (MAX, "release_max: {Jan: 1, Feb: 2}", 10, "release_max: no value for March, April"),
    (MAX, "release_max: [1,200, 1,300]", 10, "1,200 is read as two values"),
    (MAX, f"release_max: {[1] * 11 + ['2 cfs']}", 10, "only some values have a unit"),
    (MAX, "level_table: {level: [0, 9, 8], storage: [0, 50, 100]}", 10, "level[#3]|8 follows 9"),
    (MAX, "level_table: {level: [0, 9], storage: [0, 1e8]}", 10, "level_table|units mixed up"),
    (MAX, "level_table: {level: [0, 5, 9], storage: [0, 100]}", 10, "2 values|for 3 levels"),
    (MAX, "max_release: 40", 10, "did you mean release_max?"),
    (MAX, "min_storage: 4", 10, "did you mean dead_storage?"),
    (MAX, "level_table: [[0, 0], [9, 100]]", 10, "level_table|give columns"),
    (MAX, TABLE + "evaporation: 4 mm/moon", 11, "evaporation|a stage, a day, a week, a month"),
    (
        MAX,
        TABLE.replace("0, 10]", "2, 9]") + "hydropower: {price: 1, head: 5, min_pool: 4}",
        11,
        "min_pool: 4 may be a level or a storage",
    ),
    (MAX, "level_table: none.csv", 10, "level_table: there is no file"),
    (MAX, "evaporation: 5 mm", 10, "evaporation|needs a level_table"),
    (MAX, TABLE + "evaporation: {depth: 120}", 11, "evaporation.depth: 120 m|units mixed up"),
    (MAX, TABLE + "hydropower: {price: 1, tailwater: 30}", 11, "tailwater|above the whole"),
    (MAX, "hydropower: {price: 1, head: 5, efficiency: 88}", 10, "efficiency|between 0 and 1"),
    ("at: Lower", "at: Sea", 16, "problem.demands[Town].at: there is no reservoir or junction Sea"),
    ("amount: 8", "amount: 8,000", 16, "a comma splits a number in two"),
    ("penalty: 5", "penalty: 5, max_penalty: 2", 16, "penalty: 5 is above max_penalty of 2"),
    ("penalty: 5", "penalty: 5 hm3", 16, "penalty: 5 hm3 is not a price"),
    ("sites: [Upper]", "sites: [Uper]", 19, f"{GROUP}.sites|did you mean Upper?"),
    ("        constant: 5\n", "", 19, f"{GROUP}.constant: a value is missing"),
    ("        initial: 10\n", "", 19, f"{GROUP}.initial: a value is missing"),
    ("initial: 10", "initial: [10, 10]", 23, "initial: 2 inflows are given for 1 lag"),
    ("[0.5]", "[[0.5, 0.4]]", 20, f"{GROUP}.coefficients[#1]: 2 values are given; expected 12"),
    ("[0.5]", "[1.5]", 20, "coefficients|grow without bound"),
    ("initial: 10", "initial: 10\n    series: {Upper: 1}", 17, "not autoregression and series"),
    ("initial: 10", "initial: 10\n    fit_years: 1990", 24, "the first and the last year"),
    ("initial: 10", "initial: 10\n    sheet: A", 24, "sheet: this key goes with record"),
]


def refusal(folder, text, overrides=None):
    with pytest.raises(InputError) as caught:
        read(folder, text, overrides)
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(("old", "new", "line", "pieces"), CASES, ids=[case[3] for case in CASES])
def test_bad_setting(tmp_path, old, new, line, pieces):
    message = refusal(tmp_path, edited(old, new))
    assert message.startswith(f"{tmp_path / 'config.yaml'}, line {line}: ")
    for piece in pieces.split("|"):
        assert piece in message


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"pathz": 5}, "pathz: unknown key; did you mean paths?"),
        ({"refined": {"effort": "lots"}}, "refined.effort: expected a number, not 'lots'"),
        ({"problem": {"stages": "-1"}}, "problem.stages: must be at least 1, not -1"),
    ],
)
def test_a_bad_override_is_blamed_on_the_command_line(tmp_path, overrides, expected):
    file = tmp_path / "config.yaml"
    assert refusal(tmp_path, SMALL, overrides) == f"--config, over {file}: {expected}"


def test_impossible_correlations(tmp_path):
    group = "{sites: [Upper, Lower, J], mean: 1, std: 1}"
    text = with_inflows(f"{{autoregression: [{group}], correlation: -0.9}}")
    assert "line 17: problem.inflows.correlation" in refusal(
        tmp_path, text + "  junctions: [{name: J}]"
    )


BOMB = "a0: &a0 [x, x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(18)
)
CHAIN = "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(2000))
CROWD = edited("reservoirs:\n", "reservoirs:\n" + "    - {}\n" * limits.RESERVOIRS)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (BOMB, "limit of 400,000 values"),
        (CHAIN, "nesting passes the limit of 20"),
        ("seed: " + "[" * 100_000, "nesting passes the limit of 20"),
        ("#" * (limits.FILE_BYTES + 1), "file size passes the limit"),
        (CROWD, "problem.reservoirs: 2,002 entries pass the limit of 2,000"),
        (edited("seed: 1", "paths: 1e6", "January", "1\n  stages: 1200"), "paths × stages × nodes"),
        ("", "expected `key: value` lines"),
        (b"PK\x03\x04\x00\x00", "not plain text"),
    ],
    ids=["aliases", "chain", "nesting", "size", "reservoirs", "rows", "empty", "binary"],
)
def test_limits_and_foreign_files(tmp_path, text, expected):
    assert expected in refusal(tmp_path, text)


def test_a_folder_without_a_study(tmp_path):
    with pytest.raises(InputError, match="no such study file; `reservoir-sdp init"):
        load_study(tmp_path)


ODD_VALUES = [
    *["0", "-1", "1", "0.5", "1e18", "1e-99", "100%", "5 cfs", "5 m", "3 MW", "", "~", "x", "é"],
    *["[]", "{}", "[1, 2]", "[[1]]", "[~]", "{a: 1}", "{values: []}", "{unit: m}", '"\\0"', "''"],
    *["Upper", "Weir", "*a", "&a 1", "? [1]", "|", '"\\ud800"', "{Jan: 1}", "../..", "9" * 500],
]


def mutated(text, rng):
    lines = text.split("\n")
    line, kind = rng.randrange(len(lines)), rng.random()
    if kind < 0.15:
        del lines[line]
    elif kind < 0.2:
        lines.insert(line, rng.choice(lines))
    elif kind < 0.3:
        at = rng.randrange(len(text))
        return text[:at] + rng.choice("\t\n\0:-[]{}&*!#'\"%, \ufeff") + text[at + 1 :]
    else:
        value = rng.choice(
            list(re.finditer(r"(?<=: |, )(\[[^\[\]]*\]|[^\n,:{}\[\]]+(?=[\n,}\]]))", text))
        )
        return text[: value.start()] + rng.choice(ODD_VALUES) + text[value.end() :]
    return "\n".join(lines)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("source", [STORED_STUDY, ROOT / "examples" / "single"])
@pytest.mark.parametrize("rounds", [80, *slow(400)])
def test_a_damaged_study_gives_a_finite_problem_or_a_clear_error(tmp_path, source, rounds):
    (tmp_path / "upper.csv").write_bytes((STORED_STUDY / "upper.csv").read_bytes())
    text, rng = (source / "config.yaml").read_text("utf-8"), random.Random(1)
    accepted = 0
    for _ in range(rounds):
        try:
            problem = read(tmp_path, mutated(text, rng)).problem()
        except InputError as error:
            assert re.fullmatch(r".*config\.yaml, line \d+: .+", str(error))
        else:
            accepted += 1
            assert not re.search(r"\b(inf|nan)\b", str(problem.to_dict()))
            assert np.isfinite(problem.initial_state).all()
    assert 0.1 < accepted / rounds < 0.9
