"""Draw replay.npz again: `python -m edge_ocr_converter.weights.make_replay`.

With these lines at hand, `convert` and `finetune` need none of the generator's fonts.
"""

from .. import examples
from ..synth import lines
from ..synth.dice import Dice

COUNT = 1200

if __name__ == "__main__":
    dice = Dice("replay")
    samples = (lines.draw(dice, lines.pick_kind(dice, dice.choice(["all", "page"]))) for _ in range(COUNT))
    examples.pack(examples.REPLAY, [examples.Example(sample.image, sample.text) for sample in samples], ".jpg")
