"""Learners and the audit. Training needs the `train` extra."""
