"""Masked PPO in one file, in CleanRL's manner. It trains on a task, and prints its score.

python examples/with_cleanrl.py --task declining --steps 100000 --seed 0
"""

import argparse
from dataclasses import dataclass, fields

import gymnasium
import numpy as np
import torch
from torch import Tensor, nn
from torch.distributions import Categorical

import ridegym


@dataclass(frozen=True)
class Settings:
    task: str = "declining"
    steps: int = 100_000
    """Decisions in all, rounded up to whole rollouts."""
    seed: int = 0
    envs: int = 64
    rollout: int = 32
    """Decisions in each environment between updates."""
    epochs: int = 4
    minibatch: int = 256
    width: int = 64
    learning_rate: float = 2e-3
    """At the start. It falls evenly towards 0."""
    gae_lambda: float = 0.9
    clip: float = 0.2
    entropy_weight: float = 0.01
    value_weight: float = 0.5
    max_gradient: float = 0.5


def layers(inputs: int, width: int) -> nn.Module:
    return nn.Sequential(nn.Linear(inputs, width), nn.ReLU(), nn.Linear(width, width), nn.ReLU())


class FlatNetwork(nn.Module):
    """From observations to a logit for each action, and a value."""

    def __init__(self, inputs: int, actions: int, width: int) -> None:
        super().__init__()
        self.body, self.head = layers(inputs, width), nn.Linear(width, actions + 1)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        outputs = self.head(self.body(observations))
        return outputs[..., :-1], outputs[..., -1]


class PlaceNetwork(nn.Module):
    """Scores every place with the same weights, so that it can drive in a city of any size."""

    def __init__(self, columns: int, width: int) -> None:
        super().__init__()
        self.body, self.drive = layers(columns, width), nn.Linear(width, 1)
        self.head = nn.Sequential(nn.Linear(width, width), nn.ReLU(), nn.Linear(width, 3))

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        places = self.body(observations)
        city = self.head(places.amax(dim=-2))  # Accepting, exiting, and the value.
        return torch.cat([city[..., :2], self.drive(places)[..., 0]], dim=-1), city[..., 2]


def decide(network: nn.Module, observations: Tensor, masks: Tensor) -> tuple[Categorical, Tensor]:
    """The chances of the legal actions, and the value."""
    logits, values = network(observations)
    return Categorical(logits=logits.masked_fill(masks == 0, -1e9), validate_args=False), values


def train(settings: Settings) -> nn.Module:
    torch.manual_seed(settings.seed)
    ids = {task.name: task.id for task in ridegym.tasks()}
    # With SameStep, the step that ends an episode returns the next one's observation and mask.
    envs = gymnasium.make_vec(ids[settings.task], settings.envs, autoreset_mode="SameStep")
    shape, action_count = envs.single_observation_space.shape, int(envs.single_action_space.n)
    if len(shape) == 2:
        network = PlaceNetwork(shape[1], settings.width)
    else:
        network = FlatNetwork(shape[0], action_count, settings.width)
    optimiser = torch.optim.Adam(network.parameters(), settings.learning_rate)

    size = settings.rollout, settings.envs
    observations, masks = torch.zeros(*size, *shape), torch.zeros(*size, action_count)
    actions, log_chances, values, rewards, ended, advantages = torch.zeros(6, *size)
    observation, info = envs.reset(seed=ridegym.run_seed(settings.seed))
    earned, money = np.zeros(settings.envs), None
    starts = range(0, settings.steps, rewards.numel())

    for start in starts:
        # Play.
        returns = []
        with torch.no_grad():
            for t in range(settings.rollout):
                observations[t] = torch.as_tensor(observation)
                masks[t] = torch.as_tensor(info["action_mask"])
                chances, values[t] = decide(network, observations[t], masks[t])
                action = chances.sample()
                actions[t], log_chances[t] = action, chances.log_prob(action)
                observation, reward, terminated, _, info = envs.step(action.numpy())
                rewards[t], ended[t] = torch.as_tensor(reward), torch.as_tensor(terminated)
                earned += reward
                returns += earned[terminated].tolist()
                earned[terminated] = 0
            _, next_value = network(torch.as_tensor(observation))
        if returns and start in starts[:: max(1, len(starts) // 10)]:
            print(f"step {start}: mean training return {np.mean(returns):.2f}")

        # Estimate advantages. A day is never truncated, and its return is not discounted.
        money = money or 3 * rewards.std().item() or 1.0  # The first rollout fixes the unit.
        advantage = torch.zeros(settings.envs)
        for t in reversed(range(settings.rollout)):
            future = (1 - ended[t]) * (next_value + settings.gae_lambda * advantage)
            advantages[t] = advantage = rewards[t] / money + future - values[t]
            next_value = values[t]
        targets = advantages + values
        advantages = (advantages - advantages.mean()) / (advantages.std() + 1e-8)

        # Learn.
        optimiser.param_groups[0]["lr"] = settings.learning_rate * (1 - start / settings.steps)
        for _ in range(settings.epochs):
            for rows in torch.randperm(rewards.numel()).split(settings.minibatch):
                at = rows // settings.envs, rows % settings.envs
                chances, value = decide(network, observations[at], masks[at])
                ratio = (chances.log_prob(actions[at]) - log_chances[at]).exp()
                clipped = ratio.clamp(1 - settings.clip, 1 + settings.clip)
                loss = (
                    -torch.minimum(ratio * advantages[at], clipped * advantages[at])
                    + settings.value_weight * (value - targets[at]) ** 2
                    - settings.entropy_weight * chances.entropy()
                )
                optimiser.zero_grad()
                loss.mean().backward()
                nn.utils.clip_grad_norm_(network.parameters(), settings.max_gradient)
                optimiser.step()

    envs.close()
    return network


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for field in fields(Settings):
        names = [task.name for task in ridegym.tasks()] if field.name == "task" else None
        option = "--" + field.name.replace("_", "-")
        parser.add_argument(option, type=field.type, default=field.default, choices=names)
    settings = Settings(**vars(parser.parse_args()))
    torch.set_num_threads(1)  # More only slow a small network.
    network = train(settings)

    @torch.no_grad()
    def policy(observation: np.ndarray, action_mask: np.ndarray) -> int:
        chances, _ = decide(network, torch.tensor(observation), torch.tensor(action_mask))
        return int(chances.mode)

    print(ridegym.score(policy, settings.task))
