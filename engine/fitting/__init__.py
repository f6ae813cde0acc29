"""Ways to find a model, or fill its gaps, from samples or from an experimental variogram."""
