"""The package from its wheel and from git, in a new environment outside the checkout."""

import os
import sys
import zipfile

import pytest
from runs import ROOT, succeed, table

pytestmark = pytest.mark.wheel

SMALL = [
    "designs=[SB]",
    "points=[64]",
    "hidden_nodes=[2]",
    "paths=5",
    "refined={effort: 0.1}",
    "evaluation={paths: 8, bound_paths: 2}",
]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built from the source distribution, which must therefore be whole too."""
    folder = tmp_path_factory.mktemp("dist")
    succeed([sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT])
    return next(folder.glob("*.whl"))


def test_it_carries_the_workflow_and_the_examples_and_no_results(wheel):
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
        for name in ("Snakefile", "config.yaml", "profiles/slurm/config.yaml"):
            assert archive.read(f"reservoir_sdp/bundled/{name}") == (ROOT / name).read_bytes()
    for example in ROOT.glob("examples/*/config.yaml"):
        assert f"reservoir_sdp/bundled/{example.relative_to(ROOT)}" in names
    assert not [name for name in names if "/results/" in name or ".snakemake" in name]


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_init_and_run_give_table_3(wheel, tmp_path, origin):
    if origin == "git" and not (ROOT / ".git").exists():
        pytest.skip("this copy of the project is no git repository")
    source = wheel if origin == "wheel" else f"git+{ROOT.as_uri()}"
    programs = tmp_path / "new environment" / "bin"
    outside = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    options = {"cwd": tmp_path, "env": outside}
    succeed([sys.executable, "-m", "venv", programs.parent], **options)
    pins = ["--constraint", ROOT / "requirements.txt"]
    succeed([programs / "python", "-m", "pip", "install", "--no-compile", *pins, source], **options)

    succeed([programs / "reservoir-sdp", "init", "my study"], **options)
    run = [programs / "reservoir-sdp", "run", "my study", "--config", *SMALL]
    output = succeed(run, **options)

    assert "Table 3" in output
    assert list(table(tmp_path / "my study", "table3").design) == ["SB"]
    assert (tmp_path / "my study/results/report.html").exists()
