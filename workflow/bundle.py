"""A build hook: the wheel carries the workflow and the examples, from their one copy."""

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
        for pattern in BUNDLED:
            for file in sorted(root.glob(pattern)):
                name = file.relative_to(root)
                if file.is_file() and GENERATED.isdisjoint(name.parts):
                    build_data["force_include"][str(file)] = f"reservoir_sdp/bundled/{name}"
