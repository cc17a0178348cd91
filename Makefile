# Each target installs what it needs into CACHE on its first run. See docs/development.md.
CACHE ?= $(CURDIR)/.cache
BLENDER ?= 4.5
PYTHON = "$(CACHE)/bpy-$(BLENDER)/bin/python"
SETUP = bash tools/setup.sh

.PHONY: demo test test-application test-windows lint build bench pictures environment

demo: environment
	$(PYTHON) -m tools.demo out

test: environment
	OPENBLAS_NUM_THREADS=1 $(PYTHON) -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

test-application: build
	$(SETUP) application "$(CACHE)/application"
	ACAP_APPLICATION="$(CACHE)/application" $(PYTHON) -m pytest tests/application $(ARGS)

test-windows: environment
	$(SETUP) windows "$(CACHE)/windows" $(PYTHON)
	ACAP_WINDOWS="$(CACHE)/windows" $(PYTHON) -m pytest tests/windows $(ARGS)

# The add-on's relative imports need a package above them, whatever the checkout's folder is called.
lint: environment
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	above=$$(mktemp -d) && trap 'rm -r "$$above"' EXIT && ln -s "$(CURDIR)" "$$above/acap" && cd "$$above" && \
	$(PYTHON) -m mypy --config-file acap/pyproject.toml --cache-dir "$(CACHE)/mypy" \
		acap/__init__.py acap/batch_export.py acap/acap_core acap/operators acap/panels acap/scene

build: environment
	$(PYTHON) -m tools.build --wheels "$(CACHE)/wheels" $(PLATFORMS)

bench: environment
	$(SETUP) packages cura-engine prusa-slicer
	$(PYTHON) -m tools.bench $(ARGS)

pictures: environment
	$(PYTHON) -m pip install --quiet --disable-pip-version-check matplotlib
	$(PYTHON) -m tools.pictures $(ARGS)

environment:
	@$(SETUP) bpy "$(CACHE)/bpy-$(BLENDER)" $(BLENDER)
