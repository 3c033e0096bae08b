"""The stages of fitting and inverting a model, of validating one by folds, and of showing one."""
