PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-service lint site schema

demo: .venv/.installed
	mkdir -p out
	$(BIN)/petriplan import models/milling_table.petri --db out/demo.db
	$(BIN)/petriplan compare milling_table --db out/demo.db --methods threshold,ga,mip --gantt out/plan.png \
		--report out/report.html
	@echo "Open out/report.html in a browser. To open the planning board, run:"
	@echo "  $(BIN)/petriplan serve models/pump_works.xlsx --db out/demo.db"

test: .venv/.installed-dev
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not service"

test-service: .venv/.installed-dev
	$(BIN)/pytest -q -n 2 --dist worksteal -m service

lint: .venv/.installed-dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports
	node_modules/.bin/eslint petriplan

site: .venv/.installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . out/site
	@echo "Open out/site/docs/index.html in a browser."

schema: .venv/.installed
	$(BIN)/python -m petriplan.store.schema schema

node_modules/.installed: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed
