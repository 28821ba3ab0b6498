"""What the results were made from, and with."""

import platform
import subprocess
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from reservoir_sdp.sources import package_hash
from reservoir_sdp.version import VERSION
from reservoir_sdp.workflow.artifacts import write_json
from reservoir_sdp.workflow.bundled import bundled_root

_PACKAGES = "snakemake numpy scipy numba highspy scikit-learn pandas pyarrow matplotlib"


def provenance(
    tables: list[Path], provenance: Path, configuration: dict[str, Any], checksums: dict[str, str]
) -> None:
    """The `tables` are inputs so that all this is noted again whenever one is made anew."""
    versions = {"python": platform.python_version(), "reservoir-sdp": VERSION}
    versions |= {name: version(name) for name in _PACKAGES.split()}
    content = {
        "configuration": configuration,
        "seed": configuration["seed"],
        "commit": _commit(),
        "source_hash": package_hash(),
        "platform": platform.platform(),
        "versions": versions,
        "checksums": checksums,
    }
    write_json(provenance, content)


def _commit() -> str | None:
    """With -dirty if the checkout has changes. A wheel holds the one that it was built from."""
    root = bundled_root()
    if (root / "COMMIT").is_file():
        return (root / "COMMIT").read_text().strip()
    if (root / ".git").exists():  # and not that of some repository further up
        describe = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
        with suppress(OSError, subprocess.CalledProcessError):
            return subprocess.check_output(describe, cwd=root, text=True).strip()
    return None
