"""Geostatistics on NumPy arrays. Nothing here imports QGIS, or anything else from the plugin."""
