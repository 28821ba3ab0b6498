"""A record of prices that is named by a pattern, such as `prices/spot-*.csv`."""

import glob
import os
from pathlib import Path
from typing import Any

from reservoir_sdp.files.study.yaml_tree import Tree


def with_patterns(tree: Tree, folder: Path) -> Tree:
    """With the files in place of each pattern, so that a new one counts as a change of the study.

    One that matches nothing stays, and is then reported as a file that is missing.
    """

    def files(entry: Tree) -> list[Tree]:
        name, found = entry.value, []
        if type(name) is str and "*" in name:
            pattern = glob.escape(os.path.expanduser(name.replace("\\", "/"))).replace("[*]", "*")
            found = sorted(glob.glob(pattern, root_dir=folder))
        return [entry._replace(value=own) for own in found] or [entry]

    for name, price in _block(_block(_block(tree).get("problem")).get("prices")).items():
        if record := _block(price).get("record"):
            entries = record.value if isinstance(record.value, list) else [record]
            if (matched := [file for entry in entries for file in files(entry)]) != entries:
                keys = ["problem", "prices", name, "record"]
                tree = tree.changed(keys, record._replace(value=matched))
    return tree


def _block(tree: Tree | None) -> dict[str, Any]:
    return tree.value if tree and isinstance(tree.value, dict) else {}
