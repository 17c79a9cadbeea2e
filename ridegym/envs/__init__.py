"""Gymnasium views of the game."""
