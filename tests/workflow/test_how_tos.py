"""The researcher's how-to pages, run as they are written."""

import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from runs import (
    POND,
    ROOT,
    blocks,
    edit,
    follow,
    job_counts,
    plainly,
    planned,
    succeed,
    table,
    write_study,
)

from reservoir_sdp import load_policy, load_study, sample_inflows, simulate, solve_paper
from reservoir_sdp.evaluate.expected_cost.estimate import estimate


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    return follow("sweep", 2, tmp_path_factory.mktemp("sweep"))


def test_a_sweep_does_shared_work_once_and_makes_the_files_of_the_page(swept):
    output = (swept / "output.txt").read_text()
    counts = job_counts(output)
    assert [counts[rule] for rule in ("problem", "bound", "design", "policy")] == [1, 1, 2, 4]
    assert (swept / "results/sweep.txt").read_text().rstrip() in output
    page = (ROOT / "docs/how-to/sweep.md").read_text("utf-8").partition("## Scenarios")[0]
    for name in re.findall(r"`([\w/]*sweep\w*\.\w+)`", page):
        assert (swept / "results" / name).stat().st_size


def test_each_row_of_a_sweep_is_what_the_library_gives_for_its_settings(swept):
    rows, problem = table(swept, "sweep"), load_study(swept).problem()
    assert list(rows.realizations) == [2, 2, 20, 20] and (rows.seconds > 0).all()
    for row in rows.itertuples():
        sizes = row.design, row.points, row.hidden_nodes
        policy = solve_paper(problem, *sizes, realizations=row.realizations)
        assert row.mean_cost == pytest.approx(estimate(problem, policy, 1, 20)["cost"].mean())


def solves(policies):
    return {"solve_stage": 2 * policies, "fit_stage": 2 * policies, "policy": policies}


def test_one_more_value_or_scenario_builds_only_its_own_jobs(swept, tmp_path):
    folder = shutil.copytree(swept, tmp_path / "pond")
    summaries = {"sweep_table": 1, "sweep_figures": 1, "sweep": 1}
    edit(folder / "config.yaml", "[2, 20]", "[5, 2, 20]")
    assert planned(folder, "sweep") == solves(2) | {"estimate": 2, "gaps": 1} | summaries
    edit(folder / "config.yaml", "[5, 2, 20]", "[2, 20]\n  evaluation.paths: [20, 40]")
    assert planned(folder, "sweep") == {"estimate": 4, "gaps": 2} | summaries
    edit(folder / "config.yaml", "  evaluation.paths: [20, 40]", blocks("sweep", "yaml")[2])
    own = solves(4) | {"problem": 1, "bound": 1, "estimate": 4, "gaps": 2}
    assert planned(folder, "sweep") == own | summaries

    # Asked for by name, as on a cluster, a variant's job finds its own settings.
    listing = plainly(folder, "sweep", "--dry-run")
    (problem,) = set(re.findall(r"output: (results/work/problem/\w+/problem.json)", listing))
    plainly(folder, problem, "--cores", "1")
    assert json.loads((folder / problem).read_text())["demands"][0]["amount"] == 20


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    return follow("own-design", 3, tmp_path_factory.mktemp("own"))


def test_outside_designs_and_approximators_enter_the_tables(own):
    from scipy.stats import qmc

    names = [f"{d}-24-{fit}" for d in ("Halton", "Edges") for fit in ("Forest", "Cubic")]
    for name in ("gaps", "costs", "fits", "water_values"):
        assert list(table(own, name).policy.unique()) == names
    assert list(table(own, "table3").approximator) == ["Forest", "Cubic (tanh copy)"] * 2
    assert "Edges-24 & Forest" in (own / "results/table3.tex").read_text()
    halton = table(own, "designs/Halton-24").to_numpy()
    np.testing.assert_array_equal(halton, qmc.Halton(halton.shape[1], scramble=False).random(24))


def test_a_tanh_copy_is_named_as_one_and_has_both_errors(own):
    for name in ("gaps.tex", "fits.tex", "report.html"):
        text = re.sub("</?span.*?>", "", (own / "results" / name).read_text("utf-8"))
        assert "Edges-24-Cubic (tanh copy)" in text and "Forest (tanh copy)" not in text
    assert list(table(own, "gaps").is_tanh_copy) == [False, True] * 2
    rows = table(own, "stages/Edges-24-Cubic/stage2")
    states, names = rows.filter(regex=r"^(storage|inflow)").to_numpy(), {}
    exec((own / "mine.py").read_text(), names)
    errors = names["polynomial"](3).fit(states, rows.value).predict(states) - rows.value
    fit = table(own, "fits").query("policy == 'Edges-24-Cubic' and stage == 2").iloc[0]
    assert fit.regressor_train_rmse == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert fit.train_rmse == pytest.approx(np.sqrt(np.mean((rows.fitted - rows.value) ** 2)))


@pytest.mark.parametrize("name", ["Edges-24-Forest", "Edges-24-Cubic"])
def test_the_saved_policy_is_the_one_that_was_scored(own, name):
    policy = load_policy(own / f"results/policies/{name}.npz")
    costs = simulate(policy.problem, policy, sample_inflows(policy.problem, 1, 4, 1)).cost
    np.testing.assert_array_equal(table(own, "costs").query("policy == @name").cost, costs)


def test_only_a_run_imports_outside_code_and_an_edit_rebuilds_what_came_from_it(own, tmp_path):
    folder = shutil.copytree(own, tmp_path / "pond")
    (folder / "mine.py").write_text("open('imported', 'w')")
    program = (
        "import sys; from reservoir_sdp import load_policy; from reservoir_sdp.cli import main;"
        "assert main(['check', '.']) == 0; load_policy('results/policies/Edges-24-Forest.npz');"
        "assert 'sklearn' not in sys.modules"
    )
    succeed([sys.executable, "-c", program], cwd=folder)
    counts = planned(folder)
    assert (counts["design"], counts["policy"]) == (1, 3) and not (folder / "imported").exists()


def test_the_module_runs_twice_in_one_parent(tmp_path):
    write_study(tmp_path / "pond", POND + "sweep: {realizations: [2, 3]}\n")
    (parent := tmp_path / "Snakefile").write_text(blocks("module", "python")[0])
    plainly(tmp_path, "--cores", "2", "--force-use-threads", snakefile=parent)
    first, second = (table(tmp_path / name, "designs/MC-16") for name in ("first", "second"))
    assert first.shape == second.shape and not first.equals(second)
    assert job_counts(plainly(tmp_path, "-n", snakefile=parent)) == {}
    output = plainly(tmp_path, "-n", "first_all", snakefile=parent)
    assert job_counts(output)["first_policy"] == 2 and "first_design" not in job_counts(output)
    assert "first/first" not in output and not (tmp_path / "results").exists()


def test_the_manuscript_finds_its_files(finished):
    (text,) = blocks("manuscript", "latex")
    assert all((finished / name).stat().st_size for name in re.findall(r"results/[\w.]+", text))
    for picture in finished.glob("results/*.png"):
        content = picture.with_suffix(".pdf").read_bytes()
        assert content.startswith(b"%PDF") and b"/Type3" not in content


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_manuscript_compiles_with_every_table(study):
    inputs = "".join(rf"\input{{results/{file.name}}}" for file in study.glob("results/*.tex"))
    (text,) = blocks("manuscript", "latex")
    (study / "paper.tex").write_text(text.replace(r"\input{results/gaps.tex}", inputs))
    subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], cwd=study, check=True, input=b"")
