# Every target sets up what it needs in .venv. Choose the interpreter with `make PYTHON=python3.11 ...`.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
PARALLEL := --numprocesses auto --maxprocesses 4 --dist loadfile
NOTEBOOKS ?= $(wildcard book/*.ipynb)
# Apart from NOTEBOOKS, because `make notebooks` would strip nbgrader's metadata.
PROBLEM_SETS ?= $(wildcard book/coursework/source/*/*.ipynb)
# Each chapter is tested in an empty folder of its own, as a reader who downloads it would run it.
ALONE := _build/alone
# This page shows the repository's stored benchmark and soak.
IN_PLACE := book/performance.ipynb
BIOME := npx --yes @biomejs/biome@2.6.11

export PATH := $(BIN):$(PATH)
export PYTHONUTF8 := 1
# The matrices are small: more threads only get in each other's way.
export OMP_NUM_THREADS ?= 1
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: help book test lint-site test-site test-minimum lab pdf slides notebooks bench soak reproduce clean

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## /make \1: /p' Makefile

book: .venv/.book ## build the website, with warnings as errors
	rm -rf _build/html _build/.doctrees
	"$(BIN)/jupyter-book" build . --warningiserror --keep-going --quiet
	@echo "Open _build/html/index.html in a browser."

test: .venv/.dev ## lint, check types, run the tests, and run every notebook against its stored outputs
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/mypy" --platform win32
	"$(BIN)/pytest" -q $(PARALLEL)
	rm -rf $(ALONE)
	for notebook in $(filter-out $(IN_PLACE),$(NOTEBOOKS)); do \
		folder=$(ALONE)/$$(basename $$notebook .ipynb); mkdir -p $$folder && cp $$notebook $$folder || exit 1; done
	"$(BIN)/pytest" -q $(PARALLEL) --nbval --nbval-current-env $(ALONE)/*/*.ipynb $(IN_PLACE) $(PROBLEM_SETS)

lint-site: ## lint the website's JavaScript and CSS, and check their format (needs npm; ARGS=--write mends it)
	$(BIOME) check --error-on-warnings $(ARGS) .

test-site: .venv/.dev book ## drive the website and JupyterLab in Chromium (on PATH, or named by CHROMIUM)
	"$(BIN)/pytest" -q --numprocesses 2 tests/browser

test-minimum: ## test the package on the oldest libraries that pyproject.toml allows (needs Python 3.11 or 3.12)
	$(PYTHON) -m venv --clear _build/minimum
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > _build/minimum/pins.txt
	_build/minimum/bin/pip install --quiet --requirement _build/minimum/pins.txt --editable . pytest pytest-xdist hypothesis
	_build/minimum/bin/pytest -q $(PARALLEL) --ignore=tests/book --ignore=tests/coursework

lab: .venv/.book ## open the chapters in JupyterLab
	"$(BIN)/jupyter" lab book/01-first-plan.ipynb --ServerApp.root_dir=. $(ARGS)

pdf: .venv/.book ## build the whole book as a PDF (needs XeLaTeX, latexmk, xindy and the FreeFont OpenType fonts)
	@for tool in xelatex latexmk xindy; do command -v $$tool >/dev/null || { \
		echo "$$tool is missing. On Debian: apt install texlive-xetex texlive-fonts-recommended fonts-freefont-otf latexmk xindy"; exit 1; }; done
	rm -rf _build/latex _build/.doctrees
	"$(BIN)/jupyter-book" build . --builder latex --warningiserror --keep-going --quiet
	$(MAKE) -C _build/latex LATEXMKOPTS="-silent" LATEXOPTS="-halt-on-error"
	@echo "The book is _build/latex/nomamec.pdf."

slides: .venv/.book ## build the lecture slides alone (the website has them too)
	rm -rf _build/slides
	cd book/_ext && "$(BIN)/python" -m nomamec_slides ../../_build/slides
	@echo "Open _build/slides/index.html in a browser."

notebooks: .venv/.book ## run the notebooks (all, or NOTEBOOKS=...) and store their outputs
	"$(BIN)/python" book/_tools/refresh.py $(NOTEBOOKS)

bench: .venv/.book ## time the solvers
	"$(BIN)/python" -m tests.benchmark $(ARGS)

soak: .venv/.book ## solve and verify thousands of random scenarios
	"$(BIN)/python" -m tests.soak $(ARGS)

reproduce: .venv/.book ## redraw the paper's figures into _build/figures
	"$(BIN)/python" -m nomamec reproduce --out _build/figures $(ARGS)

clean: ## remove what was built
	rm -rf _build

.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info[:2] <= (3, 14) else "Python 3.11 to 3.14 is needed: set PYTHON")'
	$(PYTHON) -m venv .venv

.venv/.book: requirements.txt pyproject.toml | .venv/bin/pip
	"$(BIN)/python" -m pip install --quiet --requirement requirements.txt --editable .
	touch $@

.venv/.dev: requirements-dev.txt .venv/.book
	"$(BIN)/python" -m pip install --quiet --requirement requirements-dev.txt
	touch $@
