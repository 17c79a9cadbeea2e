"""The SOAP optimiser of Vyas and others (arXiv 2409.11321): Adam, in each layer's own axes.

It needs half as many updates as Adam. Torch has none, and `pytorch-optimizer`'s general form
makes an update of these small layers two fifths slower.
"""

import math
from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM, _MEMORY = 0.95, 0.99
_UPDATES_A_TURN = 40


class _Layer:
    def __init__(self, weights: Tensor) -> None:
        self.weights = weights
        shape = weights.view(-1, weights.shape[-1]).shape
        self._mean, self._squares = torch.zeros(shape), torch.zeros(shape)
        self._spreads = [torch.zeros(side, side) for side in shape]
        self._axes = [torch.eye(side) for side in shape]

    def direction(self, turns: bool) -> Tensor:
        assert self.weights.grad is not None
        gradient = self.weights.grad.view_as(self._mean)
        self._mean.lerp_(gradient, 1 - _MOMENTUM)
        for spread, side in zip(self._spreads, (gradient, gradient.T), strict=True):
            spread.addmm_(side, side.T, beta=_MEMORY)
        if turns:
            self._turn()
        left, right = self._axes
        self._squares.lerp_((left.T @ gradient @ right) ** 2, 1 - _MEMORY)
        scaled = left.T @ self._mean @ right / (self._squares.sqrt() + 1e-8)
        return (left @ scaled @ right.T).view_as(self.weights)

    def _turn(self) -> None:
        """To the axes along which recent gradients are uncorrelated.

        The squares turn too. Left behind, they would be near 0 where the mean is not.
        """
        # In single precision this can fail to converge.
        axes = [torch.linalg.eigh(spread.double())[1].float() for spread in self._spreads]
        left, right = ((old.T @ new) ** 2 for old, new in zip(self._axes, axes, strict=True))
        self._axes, self._squares = axes, left.T @ self._squares @ right


class Soap:
    def __init__(self, weights: Iterable[Tensor], weight_decay: float) -> None:
        self._layers, self._weight_decay, self._updates = (
            list(map(_Layer, weights)),
            weight_decay,
            0,
        )

    @torch.no_grad()
    def step(self, rate: float) -> None:
        """It uses up the gradients."""
        turns, self._updates = self._updates % _UPDATES_A_TURN == 0, self._updates + 1
        unbiased = math.sqrt(1 - _MEMORY**self._updates) / (1 - _MOMENTUM**self._updates)
        for layer in self._layers:
            layer.weights.mul_(1 - rate * self._weight_decay)
            layer.weights.add_(layer.direction(turns), alpha=-rate * unbiased)
            layer.weights.grad = None
