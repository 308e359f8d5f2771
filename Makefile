# Both targets set up all that they need in .venv. Choose the interpreter with PYTHON=python3.13.
PYTHON ?= python3
BIN := .venv/bin

# A strict editable install lists each file, so that mypy finds the folders under their import
# names. It is repeated on every run to pick up new files.
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check \
	--config-settings editable_mode=strict --editable

.PHONY: demo test

demo: $(BIN)/pip
	$(INSTALL) .
	$(BIN)/dueshop solve facility-week

test: $(BIN)/pip
	$(INSTALL) '.[test]'
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p dueshop
	$(BIN)/pytest --quiet --numprocesses 2

$(BIN)/pip:
	$(PYTHON) -m venv .venv
