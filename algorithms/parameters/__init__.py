"""A file for each group of parameters: it declares them, and reads them into the engine's values."""
