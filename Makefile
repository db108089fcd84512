# Needs Python 3.11 or newer. Name another interpreter like this: make demo PYTHON=python3.12
PYTHON ?= python3
DEMO := .venv/demo
DEV := .venv/dev
# One BLAS thread for each worker: more would only spin, and take the other workers' cores.
PYTEST := OPENBLAS_NUM_THREADS=1 $(DEV)/bin/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: demo test test-slow test-lowest test-service lint benchmarks messages pins

demo: $(DEMO)/installed
	$(DEMO)/bin/reset-monitor demo

test: $(DEV)/installed
	$(PYTEST) -m "not slow"

test-slow: $(DEV)/installed
	$(PYTEST) -m slow

test-lowest: $(DEV)/installed
	$(DEV)/bin/pytest tests/lowest_versions.py

# Needs root. docs/install.md says what else it needs, and what it sees.
test-service: $(DEV)/installed
	$(DEV)/bin/pytest --exitfirst --verbose --durations 5 tests/container/following_the_manual.py

lint: $(DEV)/installed
	$(DEV)/bin/ruff check
	$(DEV)/bin/ruff format --check
	$(DEV)/bin/mypy
	$(DEV)/bin/lint-imports

benchmarks: .venv/bench/installed
	.venv/bench/bin/python benchmarks/ingest.py
	.venv/bench/bin/python benchmarks/scaling.py
	.venv/bench/bin/python benchmarks/twelve_years.py
	.venv/bench/bin/python benchmarks/long_history.py
	.venv/bench/bin/python benchmarks/year.py
	.venv/bench/bin/python benchmarks/compare.py
	.venv/bench/bin/python benchmarks/bombs.py

# Brings the catalogues in templates/locale up to date with the code. See docs/languages.md.
messages: $(DEV)/installed
	$(DEV)/bin/pybabel --quiet extract --mapping-file pyproject.toml --add-comments Translators: \
		--ignore-dirs '.* state' --add-location file --output-file $(DEV)/messages.pot .
	for catalogue in templates/locale/*.po; do \
		$(DEV)/bin/pybabel --quiet update --input-file $(DEV)/messages.pot --output-file $$catalogue \
			--locale $$(basename $$catalogue .po) --width 100 --ignore-obsolete || exit; \
	done

# Needs uv.
pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --upgrade \
		--no-header --no-annotate --no-emit-package pip --quiet --output-file constraints.txt

$(DEV)/installed: EXTRAS := [dev]
.venv/bench/installed: EXTRAS := [bench]

.venv/%/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed.")'
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.$(EXTRAS)'
	@touch $@
