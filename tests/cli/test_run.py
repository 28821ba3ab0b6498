import pytest
from runs import POND, ROOT, forked, write_study
from snakemake.cli import get_argument_parser

from reservoir_sdp.cli.run import snakemake_arguments
from reservoir_sdp.errors import InputError


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_study(tmp_path / "my study", POND)


def parsed(folder, *options):
    return get_argument_parser().parse_args(snakemake_arguments(folder, list(options)))


def test_it_uses_every_core_unless_told_otherwise(folder):
    assert parsed(folder).cores >= 1
    assert parsed(folder, "-c3").cores == 3
    assert parsed(folder, "--profile", "site").cores is None


def test_a_target_is_not_swallowed_by_our_own_options(folder):
    assert parsed(folder, "ranking").targets == ["ranking"]


def test_a_profile_is_the_studys_own_or_else_the_one_that_we_ship(folder):
    assert parsed(folder, "--profile=profiles/slurm").profile == [str(ROOT / "profiles/slurm")]
    (folder / "profiles/slurm").mkdir(parents=True)
    assert parsed(folder, "--profile", "profiles/slurm").profile == [str(folder / "profiles/slurm")]


def test_a_folder_without_a_study_does_not_run_the_papers(tmp_path):
    with pytest.raises(InputError, match="reservoir-sdp init"):
        snakemake_arguments(tmp_path, [])


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--bogus"], 2, "unrecognized arguments: --bogus"),
        (["--config", "problem.stages=2"], 1, "expected key=value, not 'problem.stages=2'"),
        (["--configfile", "gone.yaml"], 1, "--configfile: there is no file"),
    ],
)
def test_a_bad_option_is_named_in_a_few_lines(folder, options, status, message):
    ending, output = forked(folder.parent, "reservoir-sdp", "run", folder, *options)
    assert ending == status and message in output and len(output.splitlines()) <= 3


def test_no_default_in_the_current_folder_displaces_our_profile(tmp_path):
    write_study(tmp_path / "default", POND)
    write_study(tmp_path / "profiles" / "default", "dry-run: true\n")
    status, output = forked(tmp_path, "reservoir-sdp", "run", "default", "results/problem.json")
    assert status == 0 and (tmp_path / "default/results/problem.json").exists(), output
