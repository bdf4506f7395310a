"""Training with Stable-Baselines3's PPO, into a folder that can be resumed."""

import csv
import io
import pickle
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import torch
from matplotlib.figure import Figure
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import DummyVecEnv

from pickbound.heuristics.mtsr.policy import Policy
from pickbound.instances import fields
from pickbound.instances.errors import InputError, in_file, require_known
from pickbound.instances.formats.files import make_folder, replacing, write_text
from pickbound.instances.formats.native import check_format
from pickbound.training.environment import SIZES, AlnsEnv

FORMAT = 1
"""The version of the checkpoint format."""

PRESETS: dict[str, dict[str, Any]] = {
    # What the paper does not state is Stable-Baselines3's default.
    "paper": {"learning_rate": 1e-5, "batch_size": 64, "gamma": 0.5},
    # The reward pays for any accepted plan, also one that is unchanged. The entropy bonus keeps
    # the policy from settling on the actions that change least.
    "default": {
        "learning_rate": 3e-4,
        "batch_size": 256,
        "gamma": 0.5,
        "n_epochs": 4,
        "ent_coef": 0.4,
    },
}
PRESETS["authors"] = PRESETS["paper"]
PRESETS["authors-tuned"] = PRESETS["default"] | {"ent_coef": 0.2}
_WITH_THE_AUTHORS_REWARD = ("authors", "authors-tuned")

_ENVIRONMENTS = 8
_STEPS_EACH = 256  # between two updates
_CHECKPOINT_EVERY = 5  # updates
_CURVES = ("steps", "reward", "loss", "value_loss", "policy_loss", "entropy")

Row = dict[str, float]


def train(
    out: str | PathLike[str],
    steps: int = 150_000,
    *,
    preset: str = "default",
    seed: int = 0,
    sizes: Sequence[str] = SIZES,
    on_progress: Callable[[Row], None] | None = None,
) -> Path:
    """Train on generated instances, and return the path of the policy.

    The folder gets ``policy.npz``, ``checkpoint.pt``, ``curves.csv`` and ``curves.png``. If it has
    a checkpoint with the same settings, training goes on from there, with new episodes.

    Parameters
    ----------
    steps
        Iterations of the search in all, rounded up to a multiple of 2,048.
    preset
        ``default``, or ``paper`` for the paper's hyperparameters. ``authors`` has those with the
        reward of the authors' program, and ``authors-tuned`` ours with that reward.
    sizes
        The classes to draw instances from.
    on_progress
        Called with the new row of the curves after each update.
    """
    require_known("preset", preset, PRESETS)
    steps, seed = fields.whole(steps, "steps", least=1), fields.whole(seed, "seed")
    settings = {"preset": preset, "seed": seed, "sizes": list(fields.identifiers(sizes, "sizes"))}
    AlnsEnv(sizes)  # for its complaints, before anything is written
    folder = make_folder(out)
    saved = _read_checkpoint(folder / "checkpoint.pt", settings)
    curves: list[Row] = saved["curves"] if saved else []
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # so that a seed gives the same weights on any number of cores
    try:
        agent = new_agent(preset, (seed * 1000 + len(curves) * _ENVIRONMENTS) % 2**31, sizes)
        if saved:
            agent.policy.load_state_dict(saved["network"])
            agent.policy.optimizer.load_state_dict(saved["optimizer"])
        while len(curves) * _ENVIRONMENTS * _STEPS_EACH < steps:
            curves.append(_update(agent, len(curves) + 1))
            if on_progress is not None:
                on_progress(curves[-1])
            if len(curves) % _CHECKPOINT_EVERY == 0:
                _save(folder, agent, settings, curves)
        _save(folder, agent, settings, curves)
    finally:
        torch.set_num_threads(threads)
    return folder / "policy.npz"


def new_agent(preset: str, seed: int, sizes: Sequence[str]) -> PPO:
    authors = preset in _WITH_THE_AUTHORS_REWARD
    environments = DummyVecEnv([lambda: AlnsEnv(sizes, authors=authors)] * _ENVIRONMENTS)
    network = {"net_arch": [256, 256], "activation_fn": torch.nn.Tanh}
    agent = PPO(
        "MlpPolicy",
        environments,
        n_steps=_STEPS_EACH,
        policy_kwargs=network,
        seed=seed,
        device="cpu",
        **PRESETS[preset],
    )
    agent.set_logger(Logger(None, []))
    return agent


def policy_of(agent: PPO, origin: dict[str, Any]) -> Policy:
    first, _, second, _ = agent.policy.mlp_extractor.policy_net
    layers = (first, second, agent.policy.action_net)
    tensors = [tensor for layer in layers for tensor in (layer.weight.T, layer.bias)]
    return Policy(tuple(tensor.detach().numpy().copy(order="C") for tensor in tensors), origin)


def _update(agent: PPO, number: int) -> Row:
    agent.learn(_ENVIRONMENTS * _STEPS_EACH, reset_num_timesteps=False)
    logged = agent.logger.name_to_value
    losses = [logged[f"train/{name}"] for name in ("loss", "value_loss", "policy_gradient_loss")]
    values = (agent.rollout_buffer.rewards.mean(), *losses, -logged["train/entropy_loss"])
    return dict(
        zip(_CURVES, (number * _ENVIRONMENTS * _STEPS_EACH, *map(float, values)), strict=True)
    )


def _read_checkpoint(path: Path, settings: dict[str, Any]) -> dict[str, Any] | None:
    if not path.exists():
        return None
    with in_file(path):
        try:
            saved = torch.load(path, weights_only=True)
        except (OSError, RuntimeError, EOFError, pickle.UnpicklingError):
            raise InputError("not a checkpoint of pickbound train") from None
        check_format(fields.mapping(saved, ""), FORMAT)
        fields.record(saved, "", ["format", "settings", "curves", "network", "optimizer"])
        for name, value in settings.items():
            if (before := saved["settings"][name]) != value:
                cause = f"was trained with {name} {before}, not {value}; choose another folder"
                raise InputError(cause)
    return saved


def _save(folder: Path, agent: PPO, settings: dict[str, Any], curves: list[Row]) -> None:
    states = {
        "network": agent.policy.state_dict(),
        "optimizer": agent.policy.optimizer.state_dict(),
    }
    with replacing(folder / "checkpoint.pt") as scratch, scratch.open("wb") as file:
        torch.save({"format": FORMAT, "settings": settings, "curves": curves, **states}, file)
    policy_of(agent, {**settings, "steps": curves[-1]["steps"]}).save(folder / "policy.npz")
    writer = csv.DictWriter(text := io.StringIO(), _CURVES, lineterminator="\n")
    writer.writeheader()
    writer.writerows(curves)
    write_text(folder / "curves.csv", text.getvalue())
    figure = Figure(figsize=(8, 3), layout="constrained")
    for axes, name, label in zip(
        figure.subplots(1, 2), ("reward", "loss"), ("Mean reward", "Loss"), strict=True
    ):
        axes.plot([row["steps"] for row in curves], [row[name] for row in curves], marker=".")
        axes.set(xlabel="Steps", ylabel=label)
        axes.locator_params(axis="x", nbins=5)
    with replacing(folder / "curves.png") as scratch:
        figure.savefig(scratch, format="png", dpi=150)
