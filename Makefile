PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALLED := .venv/installed
# Apart from .venv's packages: wherever Slurm is installed, the plugin calls it at every start.
SLURM_PLUGIN := .venv/slurm-plugin
# Apart from them too: only one page needs it, and pandas would use what it brings.
PYPSA := .venv/pypsa
DOCS_TOOLS := .venv/docs-tools

.PHONY: run test lint docs test-slow test-cluster test-wheel bench

# OPTIONS goes to Snakemake: make run OPTIONS="--config paths=1000"
run: $(INSTALLED)
	$(BIN)/reservoir-sdp run . --cores $(CORES) $(OPTIONS)

test: lint
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

# Writes site/index.html, and fails on a broken link or anchor.
docs: $(DOCS_TOOLS)
	$(BIN)/python docs/keys.py
	$(BIN)/mkdocs build

test-slow: $(PYPSA)
	PYPSA_PACKAGES="$(CURDIR)/$(PYPSA)" $(BIN)/pytest -m slow --numprocesses 2 --dist loadfile

test-cluster: $(SLURM_PLUGIN)
	PYTHONPATH="$(CURDIR)/$(SLURM_PLUGIN)" $(BIN)/pytest -m cluster tests/workflow/test_cluster.py

test-wheel: $(INSTALLED)
	$(BIN)/pytest -m wheel tests/workflow/test_wheel.py

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks $(OPTIONS)

$(INSTALLED): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement requirements.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation --editable .
	touch $@

$(DOCS_TOOLS): requirements-docs.txt $(INSTALLED)
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement $< --constraint requirements.txt
	touch $@

$(SLURM_PLUGIN): requirements-slurm.txt $(INSTALLED)
$(PYPSA): requirements-pypsa.txt $(INSTALLED)
$(SLURM_PLUGIN) $(PYPSA):
	rm -rf $@
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --target $@ --requirement $<
