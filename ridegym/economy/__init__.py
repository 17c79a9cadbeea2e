"""Economies: the model, its file, the built-in ones and their flow network."""
