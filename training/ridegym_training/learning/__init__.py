"""Learners, and the models that they leave."""
