PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
ESLINT := node_modules/.bin/eslint
CODE := cli deployments expectations flows models programs release remote report season simulation sources sql tasks warehouse

.PHONY: demo test install lint types pytest

demo: $(INSTALLED)
	$(BIN)/smallacre demo

test: lint
	$(MAKE) --jobs 2 types pytest

# More workers than two cores, since many tests wait for a server or a command.
pytest: $(INSTALLED)
	$(BIN)/pytest -n 3 --dist loadgroup

install: $(INSTALLED)

lint: $(INSTALLED) $(ESLINT)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(ESLINT) --max-warnings 0 eslint.config.mjs report/assets/scripts

# mypy cannot follow package-dir, so it reads a tree of links shaped like the installed package.
types: $(INSTALLED)
	tree=$$(mktemp -d) && trap 'rm -r "$$tree"' EXIT && mkdir "$$tree/smallacre" \
	&& ln -s "$(CURDIR)"/api/*.py $(addprefix "$(CURDIR)"/,$(CODE)) "$$tree/smallacre" \
	&& cd "$$tree" && "$(CURDIR)/$(BIN)/mypy" -p smallacre \
		--config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(CURDIR)/.mypy_cache"

# The last of these holds the version, which runs record.
$(INSTALLED): pyproject.toml constraints.txt api/__init__.py
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable '.[dev]'
	@# On every core, unlike pip. Some libraries ship files that are not meant to compile.
	$(BIN)/python -W ignore -m compileall -qq -j 0 -x /tests/ .venv/lib || true
	touch $@

$(ESLINT): package.json
	npm install --no-package-lock --no-audit --no-fund --no-update-notifier --ignore-scripts
	touch $@
