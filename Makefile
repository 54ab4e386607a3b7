PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint pango

demo: .venv/.installed pango
	$(BIN)/soilbook demo

test: .venv/.installed-test pango
	$(BIN)/pytest -n auto --dist loadfile

lint: .venv/.installed-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv || { sh scripts/system-packages.sh venv && $(PYTHON) -m venv --clear .venv; } || { rm -rf .venv; false; }

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

# WeasyPrint loads Pango when it is imported.
pango:
	@$(BIN)/python -c "import weasyprint" >/dev/null 2>&1 || sh scripts/system-packages.sh pango
