PYTHON ?= python3
BIN := .venv/bin
# Resources and the manifest are copied on install, so a change to them installs again.
PACKAGED := pyproject.toml $(wildcard manifest.yaml) $(shell find resources -type f -not -name '*.pyc')
DISPLAY_LIBRARIES := xvfb xauth libgl1 libegl1 libgl1-mesa-dri libglib2.0-0 libdbus-1-3 libfontconfig1 \
	libxkbcommon-x11-0 $(addprefix libxcb-,cursor0 icccm4 keysyms1 shape0 randr0 image0 render-util0)
AS_ROOT := $(if $(filter 0,$(shell id -u)),,sudo)
XVFB = $(if $(shell command -v xvfb-run),xvfb-run -a -s "-screen 0 1920x1200x24")
PYTEST = $(XVFB) $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadgroup

.PHONY: scoreboard docs demo test test-slow lint display-libraries

demo: .venv/core.installed
	$(BIN)/seisbayes demo

test: .venv/test.installed display-libraries
	$(PYTEST) -m "not slow"

test-slow: .venv/test.installed display-libraries
	$(PYTEST) -m slow

lint: .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/docs.installed
	$(BIN)/python docs/make_reference.py
	$(BIN)/mkdocs build
	@echo "Open site/index.html"

scoreboard: .venv/core.installed
	$(BIN)/python benchmarks/scoreboard.py --out scoreboard

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/core.installed: $(PACKAGED) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/docs.installed: $(PACKAGED) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[docs]"
	touch $@ .venv/core.installed

.venv/test.installed: $(PACKAGED) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[napari,test]"
	touch $@ .venv/core.installed

display-libraries:
	@if command -v apt-get >/dev/null && \
		apt-get --simulate --no-upgrade --no-install-recommends install $(DISPLAY_LIBRARIES) 2>&1 | grep -qE '^(Inst|E:)'; then \
		$(AS_ROOT) apt-get update -qq && $(AS_ROOT) env DEBIAN_FRONTEND=noninteractive \
		apt-get install -y -qq --no-upgrade --no-install-recommends $(DISPLAY_LIBRARIES); fi
