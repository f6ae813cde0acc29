"""Loads the checkout, whatever its folder is called, as the package kriging_toolbox."""

import importlib.util
import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

# With KRIGING_FROM_WHEEL set, the engine's tests run on the installed wheel instead.
if not os.environ.get("KRIGING_FROM_WHEEL"):
    spec = importlib.util.spec_from_file_location(
        "kriging_toolbox", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])
