"""The jobs of fitting and inverting a model, and what they work on."""
