"""Train Tianshou's DQN with masks on a task, and score it. Needs `pip install "tianshou>=2"`."""

import gymnasium
import numpy as np
import torch
from gymnasium.spaces import Dict, MultiBinary
from tianshou.algorithm.modelfree.dqn import DQN, DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Batch, Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net

import ridegym


def make_env():
    env = gymnasium.make("ridegym/Declining-v0")
    space = Dict(obs=env.observation_space, mask=MultiBinary(int(env.action_space.n)))
    return gymnasium.wrappers.TransformObservation(
        env, lambda observation: {"obs": observation, "mask": env.unwrapped.action_masks()}, space
    )


torch.set_num_threads(1)  # More only slow a small network.
torch.manual_seed(0)
np.random.seed(0)  # noqa: NPY002 (Tianshou explores with NumPy's global generator.)
envs = DummyVectorEnv([make_env] * 8)
envs.seed(0)
shape, actions = envs.observation_space[0].shape, envs.action_space[0]  # Of the bare environment.
network = Net(state_shape=shape, action_shape=actions.n, hidden_sizes=[64, 64])
greedy = DiscreteQLearningPolicy(model=network, action_space=actions, eps_training=0.2)
dqn = DQN(policy=greedy, optim=AdamOptimizerFactory(lr=1e-3), gamma=1.0, target_update_freq=100)
collector = Collector(dqn, envs, VectorReplayBuffer(10_000, len(envs)), exploration_noise=True)
dqn.run_training(
    OffPolicyTrainerParams(
        training_collector=collector,
        max_epochs=1,
        epoch_num_steps=10_000,
        collection_step_num_env_steps=80,
        update_step_num_gradient_steps_per_sample=0.2,
        show_progress=False,
    )
)


def policy(observation, action_mask):
    return greedy(Batch(obs=Batch(obs=observation[None], mask=action_mask[None]), info={})).act


print(ridegym.score(policy, "declining"))
