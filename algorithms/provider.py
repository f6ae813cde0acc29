from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .base import ICONS, icon
from .dispersion_variance import DispersionVariance
from .experimental_variogram import ExperimentalVariogram
from .fit_model import FitModel
from .interpolators import InverseDistance, Spline, TrendSurface
from .kriging import AreaKriging, BlockKriging, Cokriging, OrdinaryKriging, SimpleKriging, UniversalKriging
from .probabilities import DisjunctiveKriging, IndicatorKriging
from .sampling_design import SamplingDesign
from .simulation import Simulation
from .validation import CompareModels, CrossValidation

ALGORITHMS = (
    *(OrdinaryKriging, SimpleKriging, UniversalKriging, BlockKriging, Cokriging),
    *(ExperimentalVariogram, FitModel, CrossValidation, CompareModels),
    *(IndicatorKriging, DisjunctiveKriging, Simulation),
    *(AreaKriging, DispersionVariance, SamplingDesign),
    *(Spline, TrendSurface, InverseDistance),
)


class KrigingProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "kriging"

    def name(self) -> str:
        return "Kriging Toolbox"

    def icon(self) -> QIcon:
        return icon("kriging")

    def svgIconPath(self) -> str:
        return str(ICONS / "kriging.svg")

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())

    def supportsNonFileBasedOutput(self) -> bool:
        return True
