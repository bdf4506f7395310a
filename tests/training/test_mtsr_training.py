import csv

import numpy as np
import pytest

import pickbound
from pickbound.heuristics.mtsr.policy import read_policy

torch = pytest.importorskip("torch", reason="needs the train extra")
pytest.importorskip("stable_baselines3", reason="needs the train extra")

from gymnasium.utils.env_checker import check_env  # noqa: E402

from pickbound import training  # noqa: E402
from pickbound.training.ppo import new_agent, policy_of  # noqa: E402


def test_the_environment_keeps_gymnasiums_contract_and_the_papers_reward():
    env = training.AlnsEnv([pickbound.generate("mtsr", size="II-1")], iterations=800)
    check_env(env, skip_render_check=True)
    (_, before), done, seen = env.reset(seed=1), False, set()
    env.action_space.seed(1)
    while not done:
        state, reward, done, _, now = env.step(env.action_space.sample())
        assert state in env.observation_space
        assert (reward == 5) == (now["best_cost"] < before["best_cost"])
        assert (reward >= 3) == (now["cost"] < before["cost"])
        assert reward > 1 or now == before
        before = now
        seen.add(reward)
    assert (seen, state.shape, env.action_space.n) == ({1, 2, 3, 5}, (12,), 27)


def test_training_changes_the_weights_resumes_and_matches_our_inference(cli, tmp_path):
    command = ("train", "--out", "run", "--size", "I-3", "--seed", 1)
    code, out, err = cli(*command, "--steps", 2048)
    assert (code, "2,048 of 2,048 steps" in err) == (0, True)
    agent, first = new_agent("default", 1000, ["I-3"]), read_policy(out.strip())
    untrained = policy_of(agent, {})
    assert [a.shape for a in first.arrays[::2]] == [(12, 256), (256, 256), (256, 27)]
    for before, after in zip(untrained.arrays, first.arrays, strict=True):
        assert 0 < np.abs(after - before).max() < 0.02

    assert cli(*command, "--steps", 4096).err.count("steps") == 1
    second = read_policy(out.strip())
    assert 0 < np.abs(second.arrays[2] - first.arrays[2]).max() < 0.02
    with (tmp_path / "run" / "curves.csv").open() as file:
        assert [row["steps"] for row in csv.DictReader(file)] == ["2048", "4096"]
    assert (tmp_path / "run" / "curves.png").read_bytes().startswith(b"\x89PNG")

    agent.policy.load_state_dict(torch.load("run/checkpoint.pt", weights_only=True)["network"])
    states = np.random.default_rng(0).uniform(-1, 1, (50, 12)).astype(np.float32)
    theirs = agent.policy.get_distribution(torch.from_numpy(states)).distribution.probs
    ours = [second.probabilities(state) for state in states]
    np.testing.assert_allclose(ours, theirs.detach().numpy(), rtol=1e-5)
    assert np.ptp(ours, axis=0).max() > 1e-3

    refused = cli(*command, "--preset", "paper")
    assert (refused.code, "trained with preset default" in refused.err) == (2, True)


def test_the_papers_preset():
    agent = new_agent("paper", 0, ["I-1"])
    assert (agent.learning_rate, agent.batch_size, agent.gamma) == (1e-5, 64, 0.5)


def test_the_authors_reward_and_state(tmp_path):
    env = training.AlnsEnv(["II-1"], authors=True)
    assert env.reset(seed=0)[0][11:].sum() == 0
    steps = [env.step(action) for action in (0, 1) * 40]
    assert steps[-1][0][11:].tolist() == np.eye(27)[1].tolist()
    assert {step[1] for step in steps[::2]} <= {6, 4, 2, 1}
    assert all(0 < step[1] % 1 < 0.5 for step in steps[1::2])
    policy_of(new_agent("authors", 0, ["I-1"]), {}).save(tmp_path / "p.npz")
    params = {"policy": tmp_path / "p.npz", "iterations": 9}
    assert pickbound.solve(pickbound.generate("mtsr"), "h-alns", params=params).objective
