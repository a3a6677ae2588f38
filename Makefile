PYTHON ?= python3
BIN := .venv/bin
NODE_BIN := node_modules/.bin

.PHONY: demo test check check-pages install lock screenshots catalogues

demo: install  ## An invented town in the browser
	@$(BIN)/roundsman demo

test: .venv/dev node_modules/.package-lock.json  ## Tests that need a server skip unless .ci/servers has installed it
	$(BIN)/pytest --numprocesses auto --dist loadfile

check: check-pages .venv/dev  ## Style, types and import layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check-pages: node_modules/.package-lock.json  ## The pages' scripts and style sheets
	$(NODE_BIN)/biome lint --error-on-warnings
	$(NODE_BIN)/tsc
	$(NODE_BIN)/tsc --project tsconfig.worker.json
	$(NODE_BIN)/eslint --max-warnings 0 dashboard

screenshots: .venv/dev  ## The manual's pictures, from the example town in Chromium
	$(BIN)/python -m tests.docs.screenshots $(ONLY)

install: .venv/product

catalogues: .venv/dev  ## After changing what people read
	$(BIN)/python -m roundsman.catalogues

lock: $(BIN)/pip  ## After changing the dependencies in pyproject.toml
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml --output-file requirements.lock

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Roundsman needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

node_modules/.package-lock.json: package.json package-lock.json
	@command -v npm >/dev/null || { echo "Checking the pages needs Node.js 18.18 or later, and npm. On Debian: apt install npm"; exit 1; }
	npm ci --no-audit --no-fund --loglevel error

.venv/product: pyproject.toml requirements.lock | $(BIN)/pip
	@echo "Installing Roundsman into .venv…"
	$(BIN)/pip install --quiet --constraint requirements.lock --editable .
	@touch $@

.venv/dev: pyproject.toml requirements.lock | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint requirements.lock --editable '.[dev,roads]'
	$(BIN)/roundsman roads --install
	@touch $@ .venv/product
