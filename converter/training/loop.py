"""The training run: schedule, checkpoints and progress.

A run's folder holds `checkpoint/` (all that resuming needs), `model.keras` (averaged weights, to convert) and
`history.jsonl` (a row of held-out scores per checkpoint).
"""

import json
import signal
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import keras
import numpy as np
import tensorflow as tf
from tqdm import tqdm

from edge_ocr.errors import EdgeOcrError, UsageError

from ..networks.files import load_network
from .feed import feed
from .optimizer import Optimizer
from .plan import Plan as Plan
from .recipes import RECIPES

WARM_UP = 200  # steps
DECAY = 0.7  # the share of the run over which the rate falls to nothing
AVERAGE_EVERY = 10  # steps
CHECKPOINT_SECONDS = 300


def _compute_type() -> str:
    """bfloat16 doubles the speed where the CPU has it, and is very slow where it hasn't."""
    cpu = Path("/proc/cpuinfo")
    return "bfloat16" if cpu.exists() and "avx512_bf16" in cpu.read_text() else "float32"


class Run:
    """A network in training, with the running average of its weights, which reads better than any one step."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.recipe = plan, RECIPES[plan.kind](plan)
        keras.utils.set_random_seed(plan.seed)
        self.average = self.recipe.build()
        dtype = _compute_type()
        keras.config.set_dtype_policy("mixed_bfloat16" if dtype == "bfloat16" else "float32")
        self.network = self.recipe.build()
        keras.config.set_dtype_policy("float32")
        self.optimizer = Optimizer(self.network.trainable_weights, dtype)
        self.seconds = tf.Variable(0.0, dtype=tf.float64)
        weights = [weight.value for weight in self.network.weights + self.average.weights]
        self._state = tf.train.Checkpoint(weights=weights, optimizer=self.optimizer, seconds=self.seconds)
        self._checkpoints = tf.train.CheckpointManager(self._state, str(plan.output / "checkpoint"), max_to_keep=2)
        self._restore()
        self.learn = tf.function(self._learn, reduce_retracing=True)
        self._infer = tf.function(self.average)

    def _restore(self) -> None:
        plan, latest = self.plan, self._checkpoints.latest_checkpoint
        if latest and not plan.resume:
            raise UsageError(f"{plan.output} holds a run; add --resume to go on with it, or choose another --output")
        try:
            if latest:
                self._state.restore(latest).assert_consumed()
            elif plan.init:
                self.network.set_weights(self.recipe.starting_weights(load_network(plan.init, plan.kind)))
        except (ValueError, AssertionError, tf.errors.OpError) as cause:
            raise EdgeOcrError(f"{latest or plan.init} is damaged or of another size; check --width") from cause

    def _learn(self, batch: Any, rate: tf.Tensor) -> tf.Tensor:
        weights = self.network.trainable_weights
        with tf.GradientTape() as tape:
            loss = self.recipe.loss(self.network(batch[0], training=True), batch)
        self.optimizer.apply(weights, tape.gradient(loss, weights), rate)
        return loss

    @tf.function
    def blend(self, share: tf.Tensor) -> None:
        for mean, weight in zip(self.average.weights, self.network.weights, strict=True):
            mean.assign(mean.value + share * (weight.value - mean.value))

    def outputs(self, inputs: np.ndarray) -> np.ndarray:
        return self._infer(inputs).numpy()

    def infer(self, strip: np.ndarray) -> np.ndarray:
        """A line network's logits."""
        return self.outputs(strip[None, ..., None])[0, 0]

    def save(self, row: dict[str, Any]) -> None:
        self._checkpoints.save()
        partial = self.plan.output / "partial.keras"
        self.average.save(partial)
        partial.replace(self.plan.output / "model.keras")
        with (self.plan.output / "history.jsonl").open("a") as history:
            print(json.dumps(row), file=history)


def train(plan: Plan, say: Callable[[str], None]) -> bool:
    """Train, and return whether the run reached its end. SIGINT and SIGTERM stop it after a checkpoint."""
    run = Run(plan)
    lessons, examine = run.recipe.prepare(say)
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: stops.append(number))

    step, saved = int(run.optimizer.steps), time.monotonic()
    began = saved - float(run.seconds)
    progress, loss = plan.progress(step, float(run.seconds)), 0.0
    source = feed(lessons, step)
    shape = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
    with closing(source), tqdm(total=1.0, initial=min(progress, 1), bar_format=shape, mininterval=2) as bar:
        while progress < 1 and not stops:
            rate = plan.rate * min((step + 1) / WARM_UP, 1, (1 - progress) / DECAY + 0.005)
            now = float(run.learn(tf.nest.map_structure(tf.constant, next(source)), tf.constant(rate, tf.float32)))
            loss = 0.99 * loss + 0.01 * now if loss else now
            step += 1
            seconds = time.monotonic() - began
            progress = plan.progress(step, seconds)
            ends = progress >= 1 or bool(stops)
            if ends or step % AVERAGE_EVERY == 0:
                run.blend(tf.constant(min(1.0, max(0.02, 200 / step))))
            bar.set_postfix_str(f"step {step}, loss {loss:.3f}", refresh=False)
            bar.update(min(progress, 1) - bar.n)
            if ends or time.monotonic() - saved > CHECKPOINT_SECONDS:
                scores = examine(run.outputs)
                run.seconds.assign(seconds)
                run.save({"step": step, "minutes": round(seconds / 60, 1), "loss": round(loss, 4), "held_out": scores})
                saved = time.monotonic()
    return progress >= 1
