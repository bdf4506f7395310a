"""Training the operator choice of ``h-alns``. It needs the ``train`` extra."""

from pickbound.extras import require

require("train", "gymnasium", "stable_baselines3", "torch")

from pickbound.training.environment import AlnsEnv  # noqa: E402
from pickbound.training.ppo import PRESETS, train  # noqa: E402

__all__ = ["PRESETS", "AlnsEnv", "train"]
