"""The Processing algorithms. Data goes one way: parameters, layers in, the engine, layers and reports out."""
