PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.lock

.PHONY: install demo test lint bench lock

install: .venv/installed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/installed-dev: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@ .venv/installed

demo: .venv/installed
	rm -rf demo
	$(BIN)/heatbill init demo/schaafheim --sample schaafheim
	$(BIN)/heatbill bill demo/schaafheim --period 2021 --date 2022-01-17
	$(BIN)/heatbill init demo/quierschied --sample quierschied
	$(BIN)/heatbill bill demo/quierschied --period 2022 --date 2023-01-16 --plan

test: .venv/installed-dev
	$(BIN)/python -m compileall -q billing invoices schemas
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks

# Needs uv. The lock holds names and versions only, for every platform.
lock:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-header --no-annotate --quiet -o requirements.lock
