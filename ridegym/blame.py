"""Tell our code from a user's."""

_PACKAGES = ("ridegym", "ridegym_baselines", "ridegym_training")


def is_ours(module: str) -> bool:
    return module.partition(".")[0] in _PACKAGES
