"""The parameters of rules that are more than one setting, as plain data."""

import hashlib
import json
import os
from typing import Any

from reservoir_sdp.config.study import Study
from reservoir_sdp.workflow.receipts import file_checksum


def named_file(study: Study, name: str) -> dict[str, str]:
    """A file that the study names, as a parameter that changes with its content, not its date."""
    path = study.path(name)
    stays = os.path.isabs(os.path.expanduser(name))  # when the study is moved
    return {"file": str(path) if stays else os.path.relpath(path), "sha256": file_checksum(path)}


def is_fitted(study: Study) -> bool:
    """Whether the inflow model is fitted to a record."""
    inflows = study.settings.problem.inflows
    return bool(inflows.record and not inflows.resample)


def cost_term(study: Study) -> dict[str, str] | None:
    term = study.settings.problem.cost_term
    return named_file(study, term.file) | {"function": term.function} if term else None


def matrices(study: Study, design: str) -> dict[str, str] | None:
    name = study.settings.nx_matrices
    return named_file(study, name) if name and design == "NX" else None


def rule_curves(study: Study, baseline: str) -> dict[str, Any] | None:
    return study.rule_curves if baseline == "rule-curves" else None


def options(study: Study, method: str) -> dict[str, Any] | None:
    chosen = getattr(study.settings, method)
    return chosen.model_dump() if chosen else None


def checksums(study: Study) -> dict[str, str]:
    """Of the settings, blind to comments, and of each file that they name."""
    settings = hashlib.sha256(json.dumps(study.to_dict(), sort_keys=True).encode())
    files = {name: file_checksum(study.path(name)) for name in study.file_names}
    return {f"{study.file.name} (its settings)": settings.hexdigest()} | files
