import json
import os
import sys

from runs import POND, run, succeed, write_study

HEAVY = {
    "numba",
    "pandas",
    "pyarrow",
    "pydantic",
    "sklearn",
    "scipy.stats",
    "matplotlib",
    "highspy",
}


def test_the_numerous_jobs_import_only_what_they_need():
    program = (
        "from reservoir_sdp.workflow.steps import solve, follow; import sys; print(*sys.modules)"
    )
    assert HEAVY & set(succeed([sys.executable, "-c", program]).split()) == {"numba"}


def test_blas_has_one_thread_whatever_the_job_was_given(tmp_path):
    folder = write_study(tmp_path / "pond", POND + "  cost_term: {file: term.py, function: term}\n")
    (folder / "term.py").write_text(
        "import json, pathlib, scipy.linalg, threadpoolctl\n"
        "pathlib.Path('pools.json').write_text(json.dumps(threadpoolctl.threadpool_info()))\n"
        "term = lambda stage, storage, *others: 0 * storage[:, 0]\n"
    )
    options = ["--cores", "2", "--set-threads", "solve=2"]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    run(folder, "results/policies/MC-16-1.npz", *options, env=environment)
    assert {pool["num_threads"] for pool in json.loads((folder / "pools.json").read_text())} == {1}
