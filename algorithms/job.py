"""One run of an algorithm: its parameters, its log, and its results."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterator
from typing import Any, Callable

from qgis.core import QgsProcessingOutputLayerDefinition, QgsProperty

from ..engine.messages import Cancelled, KrigingError, Monitor, tr
from .compat import is_null
from .layers.inputs import Inputs
from .layers.staging import Staging


class FeedbackMonitor(Monitor):
    """Says each thing once, and keeps what it said for the report."""

    def __init__(self, feedback: Any = None) -> None:
        self._feedback, self._reached = feedback, 0.0
        self.infos: list[str] = []
        self.warnings: list[str] = []
        self.finished = False

    def info(self, text: str) -> None:
        if text not in self.infos:
            self.infos.append(text)
            if self._feedback:
                self._feedback.pushInfo(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            if self._feedback:
                self._feedback.pushWarning(text)

    def progress(self, fraction: float) -> None:
        self.check()
        if self._feedback and fraction > self._reached:
            self._reached = fraction
            self._feedback.setProgress(100 * fraction)

    def check(self) -> None:
        # Threads that outlive a failed run stop here too, without touching a feedback that may be gone.
        if self.finished or (self._feedback and self._feedback.isCanceled()):
            raise Cancelled(tr("Cancelled. No output was written."))


class Job:
    """Made on the main thread, where layers may be touched. The rest may run on any."""

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.inputs = Inputs(algorithm, parameters, context)
        self.monitor = FeedbackMonitor()
        self.staging = Staging(self.inputs.files, self.inputs.database_tables)
        self.last_steps: list[Callable[[], None]] = []  # that cannot be undone, and so come after the last Cancel
        self.results: dict[str, Any] = {}

    @contextlib.contextmanager
    def running(self, context: Any, feedback: Any) -> Iterator[None]:
        """Files reach their paths only if the whole run succeeds."""
        self.context, self.monitor = context, FeedbackMonitor(feedback)
        try:
            for definition in self.algorithm.destinationParameterDefinitions():
                if self.has(definition.name()):
                    self.staging.reserve(definition.name(), self._destination(definition), definition.type())
            yield
            self.monitor.progress(1)
            self.monitor.check()
            for step in self.last_steps:
                step()
            self.staging.commit()
        finally:
            self.monitor.finished = True
            self.staging.discard()

    def _destination(self, definition: Any) -> str:
        name = definition.name()
        if definition.type() == "fileDestination":
            return str(self.algorithm.parameterAsFileOutput(self.parameters, name, self.context))
        value = self.parameters[name]
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            if value.useRemapping():
                return ""
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self.context.expressionContext())[0]
        if definition.type() == "sink" and (value == "TEMPORARY_OUTPUT" or re.match(r"\w{2,}:", str(value))):
            return str(value)  # a memory layer or a database table, which QGIS will make itself
        return str(self.algorithm.parameterAsOutputLayer(self.parameters, name, self.context))

    def has(self, name: str) -> bool:
        """Whether the algorithm takes this parameter, and it has a value. QGIS reads an unset number as zero."""
        definition = self.algorithm.parameterDefinition(name)
        if definition is None:
            return False
        value = self.parameters.get(name)
        if is_null(value) and not definition.isDestination():
            value = definition.defaultValue()
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return not (is_null(value) or value == [] or (isinstance(value, str) and not value.strip()))

    def _read(self, kind: str, name: str) -> Any:
        reader = getattr(self.algorithm, f"parameterAs{kind}", None)
        return reader(self.parameters, name, self.context) if reader and self.has(name) else None

    def number(self, name: str) -> float | None:
        value = self._read("Double", name)
        if value is not None and not math.isfinite(value):
            raise KrigingError(tr("{} must be a finite number.", name))
        return None if value is None else float(value)

    def integer(self, name: str) -> int | None:
        value = self.number(name)
        return None if value is None else round(value)

    def choice(self, name: str) -> int:
        return int(self._read("Enum", name) or 0)

    def flag(self, name: str) -> bool:
        return bool(self._read("Boolean", name))

    def text(self, name: str) -> str:
        return str(self._read("String", name) or "")

    def fields(self, name: str) -> list[str]:
        return list(self._read("Strings", name) or self._read("Fields", name) or [])

    def numbers(self, name: str) -> tuple[float, ...]:
        """From text such as `200, 500`."""
        text = self.text(name)
        try:
            values = tuple(float(word) for word in re.split(r"[,;\s]+", text) if word)
        except ValueError:
            values = (math.nan,)
        # "0,5 1,5" is two numbers with decimal commas, not four.
        mixed = re.search(r"\d,\d", text) and re.search(r"\d(,\s|;|\s+-?\d)", text)
        if mixed or not all(map(math.isfinite, values)):
            raise KrigingError(tr('{} must be numbers with decimal points, such as "0.5, 20", not "{}".', name, text))
        return values

    def write_text(self, name: str, text: str) -> None:
        self.staging.path(name).write_text(text, encoding="utf-8")
        self.results[name] = self.staging.destination(name)

    def report_numbers(self, figures: dict[str, Any]) -> None:
        """As plain JSON: QGIS turns NumPy's numbers into empty strings, and NaN is no JSON."""
        for name, value in figures.items():
            self.results[name] = float(value) if value is not None and math.isfinite(value) else None
