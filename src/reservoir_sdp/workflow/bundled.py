"""Where the workflow and the examples are."""

from pathlib import Path


def bundled_root() -> Path:
    """The folder with the Snakefile, config.yaml, workflow/, profiles/ and examples/.

    A wheel carries them inside the package. An editable install uses the repository's own.
    """
    package = Path(__file__).resolve().parents[1]
    return package / "bundled" if (package / "bundled").is_dir() else package.parents[1]


SNAKEFILE = str(bundled_root() / "Snakefile")  # for a `module` in another workflow
