"""A network that scores each place with the same weights.

Stored models name `PlacePolicy` by this module's path, and hold weights for this very layout.
"""

from typing import Any

import numpy as np
import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from torch import Tensor, nn
from torch.nn import functional

from ridegym._tools.arrays import Ints
from ridegym.game import fields
from ridegym.game.rules import DRIVE

_GAPS = (
    {"arrival_riders": 1, "arrival_rivals_before": -1},
    {"arrival_riders": 1, "arrival_rivals_before": -1, "arrival_rivals_after": -1},
    {"next_riders": 1, "next_rivals": -1},
    {"price": 1, "trip_cost": -1},
    {"arrival_paying": 1, "arrival_rivals_before": -1},
    {"arrival_leaving": 1, "arrival_rivals_before": -1},
    {"plan_gain": 1},
    {"plan_gain_if_earlier": 1},
    {"plan_gain_if_later": 1},
    {"plan_first_extra": 1},
)
"""Differences on which a market turns. A network is slow to find them among squashed numbers."""
_MAGNIFIED = 10
_PRICE, _OFFERED = map(fields.LOCATION_FIELDS.index, ("price", "offer_destination"))
_URGENCY, _RIDER, _PAYMENT, _COST = map(
    fields.OWN_FIELDS.index, ("urgency", "offer_has_rider", "offer_payment", "offer_cost")
)


class PlaceScorer(nn.Module):
    """From a flat observation to each action's score. Accepting scores 0.

    A portable one knows a place only by its fields, so it plays in a city of any size.
    """

    def __init__(
        self, places: int, layout: fields.Layout, width: int, is_portable: bool = False
    ) -> None:
        super().__init__()
        self.places, self._layout, self._is_portable = places, layout, is_portable
        self.latent_dim_pi, self.latent_dim_vf = DRIVE + places, width
        names = layout.place_fields
        self._is_by_place = np.isin(layout.columns, names)
        gaps = [[gap.get(name, 0) for name in names] for gap in _GAPS if gap.keys() <= set(names)]
        own, each = len(layout.columns) - len(names) + 3, len(names) + len(gaps)
        self.gaps = nn.Buffer(_MAGNIFIED * torch.tensor(gaps, dtype=torch.float32).T)
        self.means, self.spreads = (
            nn.Buffer(torch.zeros(own + each)),
            nn.Buffer(torch.ones(own + each)),
        )
        # Her own fields; those of her place, her offer's and the average one; and which two.
        seen = nn.Linear(own + 3 * each + (0 if is_portable else 2 * places), width)
        self.context = nn.Sequential(seen, nn.SiLU(), nn.Linear(width, width))
        self.place = nn.Linear(each, width)
        self.identity = nn.Parameter(torch.zeros(2 if is_portable else 1 + places, width))
        self.score = nn.Sequential(
            nn.SiLU(), nn.Linear(width, width), nn.SiLU(), nn.Linear(width, 1)
        )

    def inputs(self, features: Tensor) -> tuple[Tensor, Tensor]:
        """Her own, and by place."""
        places = fields.places_in(features.shape[1], self._layout)
        entries = fields.entries_by_place(places, self._layout)
        own = _gathered(features, entries[0, ~self._is_by_place])
        by_place = _gathered(features, entries[:, self._is_by_place])
        plain, pay = _unsquashed(by_place), own[:, _PAYMENT].sinh()
        fare = (plain[..., _PRICE] * by_place[..., _OFFERED]).sum(1) * own[:, _RIDER]
        margins = _squashed(_MAGNIFIED * torch.stack([fare - pay, pay - own[:, _COST].sinh()], 1))
        # Whether the periods left are odd or even decides how a round trip ends.
        parity = torch.cos(torch.pi / own[:, _URGENCY, None].clamp(min=1e-3))
        gaps = _squashed(plain @ self.gaps)
        return torch.cat([own, margins, parity], 1), torch.cat([by_place, gaps], 2)

    def standardise(self, own: Tensor, by_place: Tensor) -> None:
        parts = own, by_place.flatten(0, 1)
        self.means[:] = torch.cat([part.mean(0) for part in parts])
        self.spreads[:] = torch.cat([part.std(0, correction=0) for part in parts]).clamp(min=0.1)

    def summary(self, own: Tensor, by_place: Tensor) -> tuple[Tensor, Tensor]:
        """Standardised: all that the context sees, and each action's place, blank for exiting."""
        split, marks = own.shape[1], by_place[..., :2].transpose(1, 2)
        own = (own - self.means[:split]) / self.spreads[:split]
        by_place = (by_place - self.means[split:]) / self.spreads[split:]
        seen = [own, (marks @ by_place).flatten(1), by_place.mean(1)]
        if not self._is_portable:
            seen.append(marks.flatten(1))
        return torch.cat(seen, 1), functional.pad(by_place, (0, 0, 1, 0))

    def scores(self, seen: Tensor, places: Tensor, actions: Tensor | None = None) -> Tensor:
        """Of accepting, and then of `actions`, whose places are given; by default all others."""
        rows = torch.arange(places.shape[1], device=seen.device) if actions is None else actions - 1
        identity = functional.embedding(rows.clamp(max=len(self.identity) - 1), self.identity)
        hidden = self.place(places) + identity + self.context(seen)[:, None]
        return functional.pad(self.score(hidden).squeeze(2), (1, 0))

    def forward_actor(self, features: Tensor) -> Tensor:
        scores = self.scores(*self.summary(*self.inputs(features)))
        repeats = fields.repeats_accepting(features.detach().cpu().numpy(), scores.shape[1])
        return scores.masked_fill(torch.from_numpy(repeats).to(scores.device), -30.0)

    def forward_critic(self, features: Tensor) -> Tensor:
        value: Tensor = self.context(self.summary(*self.inputs(features))[0])
        return value

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        return self.forward_actor(features), self.forward_critic(features)


def _gathered(rows: Tensor, entries: Ints) -> Tensor:
    """Those entries of each row, in their shape."""
    numbers = torch.from_numpy(entries.ravel()).to(rows.device).expand(len(rows), -1)
    return rows.gather(1, numbers).reshape(len(rows), *entries.shape)


def _unsquashed(values: Tensor) -> Tensor:
    """sinh, and below asinh. Torch's own are several times slower than these."""
    grown = values.exp()
    return (grown - 1 / grown) / 2


def _squashed(values: Tensor) -> Tensor:
    size = values.abs()
    return (size + (size * size + 1).sqrt()).log().copysign(values)


class _Flattened(BaseFeaturesExtractor):
    """From the observation by place to the flat one."""

    def __init__(self, space: Any) -> None:
        self._layout = fields.Layout.of_shape(space.shape, space.shape[0])
        super().__init__(space, self._layout.size(space.shape[0]))

    def forward(self, tables: Tensor) -> Tensor:
        entries = fields.entries_by_place(tables.shape[1], self._layout)
        return _gathered(tables.flatten(1), np.unique(entries, return_index=True)[1])


class PlacePolicy(MaskableActorCriticPolicy):
    """Its scores are the logits, so PPO can go on training it. By place, it is portable."""

    def __init__(
        self,
        observation_space: Any,
        action_space: Any,
        lr_schedule: Any,
        width: int = 64,
        **options: Any,
    ) -> None:
        self.width, options["ortho_init"] = width, False
        self.is_portable = len(observation_space.shape) == 2
        if self.is_portable:
            options["features_extractor_class"] = _Flattened
        super().__init__(observation_space, action_space, lr_schedule, **options)

    def _build(self, lr_schedule: Any) -> None:
        super()._build(lr_schedule)
        self.action_net = nn.Identity()
        self.optimizer = self.optimizer_class(self.parameters(), **self.optimizer_kwargs)

    def _build_mlp_extractor(self) -> None:
        places = int(self.action_space.n) - DRIVE  # type: ignore[attr-defined]
        layout = fields.Layout.of_shape(self.observation_space.shape, places)
        scorer: Any = PlaceScorer(places, layout, self.width, self.is_portable)
        self.mlp_extractor = scorer

    def _get_constructor_parameters(self) -> dict[str, Any]:
        return super()._get_constructor_parameters() | {"width": self.width}
