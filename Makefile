PYTHON ?= python3
INSTALL ?= .venv/bin/pip install --no-compile

# pip would compile on one core, and the libraries' own tests too. CI compiles only what its tests import.
define install
@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("inkdex needs Python 3.11 to 3.14: set PYTHON")'
@$(PYTHON) -c 'import importlib.util as i, sys; i.find_spec("ensurepip") or sys.exit("this Python cannot make a .venv: run `apt-get install python3-venv`")'
test -x .venv/bin/pip || $(PYTHON) -m venv .venv
$(INSTALL) --quiet --constraint constraints.txt --editable $(1)
@test -n "$(CI)" || .venv/bin/python -W ignore -m compileall -qq -j0 -x '/tests?/' .venv/lib crawler db inkdex pipeline workers || true
touch .venv/.installed
endef

.PHONY: install demo test lint pins floors model script-model calibration

install: .venv/.installed

demo: install
	.venv/bin/python -m demo $(if $(URL),"$$URL")

model: install
	.venv/bin/inkdex train --no-select --output pipeline/model.jsonl

# About two hours on one core, and it resumes where it stopped. It needs apt-get and npm, for fonts and word lists.
# The two settings keep glibc from handing every tensor's memory back to the system.
script-model: install
	.venv/bin/pip install --quiet --constraint constraints.txt --editable '.[train]'
	MALLOC_TRIM_THRESHOLD_=4000000000 MALLOC_MMAP_THRESHOLD_=1000000000 OPENBLAS_NUM_THREADS=1 \
		.venv/bin/python -m pipeline.training.multiscript $(OPTIONS)

# The ranges for the recognisers' 8-bit arithmetic. The font is in Debian's fonts-wqy-microhei.
HAN_FONT ?= /usr/share/fonts/truetype/wqy/wqy-microhei.ttc
calibration: install
	.venv/bin/python -m pipeline.training.calibration "$(HAN_FONT)"

# Three at once even on two cores, since many tests wait for servers.
test: .venv/.developing
	PYTHONDONTWRITEBYTECODE= .venv/bin/pytest --numprocesses 3 --dist worksteal

lint: .venv/.developing
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache

# Whether every supported Python and platform has a wheel of every pin.
pins: install .venv/bin/uv
	.venv/bin/python .ci/pins.py

# The tests, at the lowest versions that pyproject.toml allows. An older FastAPI's test client needs httpx.
FLOORS = build/floors
floors: .venv/bin/uv
	.venv/bin/uv venv --quiet --clear --seed --python $(PYTHON) $(FLOORS)
	.venv/bin/uv pip compile --quiet --python $(FLOORS) --resolution lowest-direct --extra formats pyproject.toml >$(FLOORS)/lowest.txt
	.venv/bin/uv pip install --quiet --python $(FLOORS) --constraint $(FLOORS)/lowest.txt --editable '.[dev]' httpx
	PYTHONDONTWRITEBYTECODE= $(FLOORS)/bin/pytest --numprocesses 3 --dist worksteal

.venv/bin/uv:
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet uv

.venv/.installed: pyproject.toml constraints.txt
	$(call install,.)

.venv/.developing: pyproject.toml constraints.txt
	$(call install,'.[dev]')
	touch $@
