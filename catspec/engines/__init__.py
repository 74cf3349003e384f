"""The two ways to turn a model and its terms into figures."""
