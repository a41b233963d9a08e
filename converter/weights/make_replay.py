"""Draw the replay files again: `python -m edge_ocr_converter.weights.make_replay`.

With these pictures at hand, `finetune`, and `convert` of a line network, need none of the generator's fonts.
"""

from .. import examples
from ..instruments import crops
from ..synth import lines
from ..synth.dice import Dice

COUNT, NUMBERS = 1200, 700

if __name__ == "__main__":
    dice = Dice("replay")
    samples = (lines.draw(dice, lines.pick_kind(dice, dice.choice(["all", "page"]))) for _ in range(COUNT))
    examples.pack(examples.REPLAY, [examples.Example(sample.image, sample.text) for sample in samples], ".jpg")
    dice = Dice("number replay")
    drawn = (crops.draw(dice) for _ in range(NUMBERS))
    examples.pack(examples.NUMBER_REPLAY, [examples.Example(crop.image, crop.text) for crop in drawn], ".jpg")
