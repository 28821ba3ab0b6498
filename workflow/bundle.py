"""A build hook: the wheel carries the workflow and the examples, from their one copy."""

import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

BUNDLED = ("Snakefile", "config.yaml", "workflow/*/*", "profiles/*/*", "examples/**/*")
# What running an example in place leaves behind. A plain `force-include` would carry it too.
GENERATED = {"results", ".snakemake", "__pycache__"}


class Bundle(BuildHookInterface):
    def initialize(self, version, build_data):
        if version == "editable":
            return
        root = Path(self.root)
        if commit := _commit(root):  # for the provenance of results
            self._note = tempfile.TemporaryDirectory()
            (note := Path(self._note.name, "COMMIT")).write_text(commit)
            place = "COMMIT" if self.target_name == "sdist" else "reservoir_sdp/bundled/COMMIT"
            build_data["force_include"][str(note)] = place
        for pattern in BUNDLED if self.target_name == "wheel" else ():
            for file in sorted(root.glob(pattern)):
                name = file.relative_to(root)
                if file.is_file() and GENERATED.isdisjoint(name.parts):
                    build_data["force_include"][str(file)] = f"reservoir_sdp/bundled/{name}"


def _commit(root):
    if (root / "COMMIT").is_file():  # in a source distribution
        return (root / "COMMIT").read_text()
    if (root / ".git").exists():
        describe = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
        with suppress(OSError, subprocess.CalledProcessError):
            return subprocess.check_output(describe, cwd=root, text=True)
    return None
