"""The extensive form game that a mechanism induces."""
