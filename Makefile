PYTHON ?= python3
PIP = .venv/bin/pip install --quiet --constraint constraints.txt

.PHONY: install demo test lint

install: .venv/.installed

demo: install
	.venv/bin/python -m demo $(if $(URL),"$$URL")

test: .venv/.developing
	.venv/bin/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/.developing
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("inkdex needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	$(PIP) --editable .
	.venv/bin/python -m compileall -q crawler db inkdex pipeline workers
	touch $@

.venv/.developing: .venv/.installed
	$(PIP) --editable '.[dev]'
	touch $@
