"""What is stated in several files agrees."""

import tomllib
import warnings

import pytest
import yaml
from studies import ROOT

import reservoir_sdp


def test_the_citation_has_the_version():
    assert (
        yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == reservoir_sdp.__version__
    )


@pytest.mark.parametrize("file", ["environment.yml", "workflow/envs/reservoir-sdp.yaml"])
def test_a_conda_environment_has_the_packages_dependencies(file):
    environment = yaml.safe_load((ROOT / file).read_text())
    assert environment["channels"] == ["conda-forge"]
    *conda, pip = environment["dependencies"]
    listed = {entry.replace("-base", "") for entry in [*conda, *pip["pip"]]}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert set(project["dependencies"]) <= listed


def test_a_deprecation_that_the_package_causes_fails_a_test():
    with pytest.raises(DeprecationWarning):
        warnings.warn_explicit("old", DeprecationWarning, "fit.py", 1, "reservoir_sdp.values.fit")
