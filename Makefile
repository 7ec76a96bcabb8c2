# Each target first installs what it needs: system packages, and a virtual environment in .venv.
BIN := .venv/bin
# mypy and the import rules see the package as a wheel lays it out.
TREE := build/tree
# There is one pytest worker for each core, so more threads for linear algebra would only compete.
PYTEST := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist loadfile

.PHONY: example quick test lint benchmark evidence

example:
	@bash .ci/setup use
	$(BIN)/pspower report --example rhc -o section.pdf -o section.docx -o section.html

quick:
	@bash .ci/setup develop
	$(PYTEST) -m "not slow"

test:
	@bash .ci/setup develop
	$(PYTEST)

lint:
	@bash .ci/setup develop
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(TREE) && mkdir -p $(TREE) && cp -R pspower pyproject.toml $(TREE)
	cp -R r_compat templates $(TREE)/pspower
	cd $(TREE) && ../../$(BIN)/mypy --cache-dir ../../.mypy_cache
	cd $(TREE) && ../../$(BIN)/lint-imports --no-cache

benchmark:
	@bash .ci/setup develop
	$(BIN)/python -m benchmarks

evidence:
	@bash .ci/setup develop
	$(BIN)/python -m benchmarks.evidence
