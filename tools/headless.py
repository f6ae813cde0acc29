"""The checkout as the package kriging_toolbox, and a QGIS without a screen that has it loaded."""

from __future__ import annotations

import importlib.util
import os
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
_alive: list[Any] = []  # QGIS does not own these, and crashes if Python frees them


def load_package() -> Any:
    """Whatever the checkout's folder is called."""
    if "kriging_toolbox" not in sys.modules:
        spec: Any = importlib.util.spec_from_file_location(
            "kriging_toolbox", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
        )
        sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[spec.name])
    return sys.modules["kriging_toolbox"]


def start_qgis(profile: Path, widgets: bool = False) -> Any:
    """Returns the plugin."""
    os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=str(profile))
    os.environ.setdefault("XDG_RUNTIME_DIR", str(profile))
    from qgis.analysis import QgsNativeAlgorithms
    from qgis.core import QgsApplication

    application = QgsApplication([], widgets)
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath()) / "python" / "plugins"))
    native, plugin = QgsNativeAlgorithms(), load_package().classFactory(None)
    application.processingRegistry().addProvider(native)
    plugin.initProcessing()
    _alive.extend([application, native, plugin])
    return plugin


def leave(code: int = 0) -> None:
    """Exit without unwinding QGIS, whose teardown can crash and hide the exit code."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(code)
