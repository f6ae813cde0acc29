"""The variogram editor and the menu. Widgets only: every number comes from the engine."""
