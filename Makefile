PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test check install lock

demo: install  ## An invented town in the browser
	@$(BIN)/roundsman demo

test: .venv/dev  ## Tests that need a server skip unless .ci/servers has installed it
	$(BIN)/pytest --numprocesses auto --dist loadfile

check: .venv/dev  ## Style, types and import layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/product

lock: $(BIN)/pip  ## After changing the dependencies in pyproject.toml
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml --output-file requirements.lock

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Roundsman needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml requirements.lock | $(BIN)/pip
	@echo "Installing Roundsman into .venv…"
	$(BIN)/pip install --quiet --constraint requirements.lock --editable .
	@touch $@

.venv/dev: pyproject.toml requirements.lock | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[dev,roads]'
	$(BIN)/roundsman roads --install
	@touch $@ .venv/product
