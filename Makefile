PYTHON := .venv/bin/python
.PHONY: demo test zip lint wheel-test benchmark barry-ver-hoef reference pictures

demo:
	@tools/setup.sh qgis
	@tools/demo.sh

test:
	@tools/setup.sh dev
	$(PYTHON) -m pytest -q tests

zip:
	@python3 tools/make_zip.py

lint:
	@tools/setup.sh dev
	@tools/lint.sh

wheel-test:
	@tools/setup.sh qgis
	@tools/wheel_test.sh

benchmark:
	@tools/setup.sh peers
	$(PYTHON) tools/benchmark/run.py $(JOBS)

barry-ver-hoef:
	@tools/setup.sh qgis
	$(PYTHON) tools/barry_ver_hoef.py $(WOLFCAMP)

reference:
	@tools/setup.sh qgis
	$(PYTHON) tools/make_reference.py

pictures:
	@tools/setup.sh desktop
	@tools/desktop_tour.sh docs/images
