"""QGIS and GDAL, in and out."""
