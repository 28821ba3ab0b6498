"""What the results were made from, and with."""

import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from reservoir_sdp.workflow.artifacts import write_json

_PACKAGES = "reservoir-sdp snakemake numpy scipy numba highspy pandas pyarrow matplotlib"


def provenance(
    tables: list[Path], provenance: Path, configuration: dict[str, Any], checksums: dict[str, str]
) -> None:
    """The `tables` are inputs so that the versions are noted again whenever one is made anew."""
    versions = {"python": platform.python_version()}
    versions |= {name: version(name) for name in _PACKAGES.split()}
    content = {"configuration": configuration, "seed": configuration["seed"]}
    write_json(provenance, content | {"versions": versions, "checksums": checksums})
