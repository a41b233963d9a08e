"""Put lettering on a ground, and photograph it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from edge_ocr.formats.labelled import LabelledImage

from ..synth.dice import Dice
from . import grounds, labelled, lettering
from .labelled import Frame, outlines

ROOM = 192**2  # pixels for up to four blocks of lettering
BRIGHTNESS = np.array([0.114, 0.587, 0.299])  # of blue, green and red


def draw(
    dice: Dice, shape: tuple[int, int], folders: Sequence[Sequence[LabelledImage]] = (), real_share: float = 0.0
) -> Frame:
    """`real_share` of the frames show text of the labelled folders, which also give grounds for drawn text."""
    real = bool(folders) and dice.chance(real_share)
    if real or (folders and dice.chance(0.35)):
        frame = labelled.piece(dice, dice.choice(dice.choice(folders)), shape, with_text=real)
    else:
        ground = dice.choices([grounds.photograph, grounds.flat, grounds.texture], [5, 4, 1])[0]
        frame = Frame(ground(dice, shape), outlines([]), outlines([]))
        for _ in range(dice.choice([0, 0, 1, 2, 3])):
            grounds.clutter(dice, frame.image)
    blocks = dice.choice([0, 0, 1] if real else [0, 1, 2, 3, 3, 4, 4]) * max(1, shape[0] * shape[1] // ROOM)
    for _ in range(blocks):
        frame = _with_lettering(dice, frame)
    return replace(frame, image=_photographed(dice, frame.image, gently=real))


def _view(dice: Dice, size: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The affine map of a block of `size` to some place in the frame. From the side, its uprights stay upright."""
    angles = [0, dice.gauss(0, 0.06), dice.gauss(0, 0.3), math.pi / 2, dice.uniform(0, 6.3)]
    angle = dice.choices(angles, [7, 6, 4, 1, 1])[0]
    rise, lean = (dice.gauss(0, spread) * dice.chance(0.3) for spread in (0.22, 0.12))
    cos, sin = math.cos(angle), math.sin(angle)
    linear = np.array([[cos, -sin], [sin, cos]]) @ np.array([[1, lean], [rise, 1]])
    centre = [dice.uniform(0.1, 0.9) * side for side in shape[1::-1]]
    return np.column_stack([linear, centre - linear @ size / 2])


def _mapped(boxes: np.ndarray, view: np.ndarray) -> np.ndarray:
    return outlines(outlines(boxes[:, [0, 1, 2, 1, 2, 3, 0, 3]]) @ view[:, :2].T + view[:, 2])


def _ink_colour(dice: Dice, ground: np.ndarray, least: float) -> np.ndarray:
    """It differs from the ground by `least` in brightness, or now and then in hue alone."""
    by_hue = dice.chance(0.08)
    while True:
        ink = grounds.colour(dice)
        step = abs((ink - ground) @ BRIGHTNESS)
        if (step < 25 and np.linalg.norm(ink - ground) > 110 and by_hue) or step > least + 70 * by_hue * dice.random():
            return ink
        least *= 0.97


def _paint(image: np.ndarray, mask: np.ndarray, colour: np.ndarray) -> None:
    share = mask.astype(np.float32)
    paint = cv2.repeat(colour.astype(np.uint8).reshape(1, 1, 3), *mask.shape)
    image[:] = cv2.blendLinear(paint, image, share, 255 - share)


def _with_lettering(dice: Dice, frame: Frame) -> Frame:
    """The frame with one more block, if there is room for it."""
    height = dice.scale(8, 60)
    block, kind = lettering.draw(dice, height)
    size, taken = np.array(block.ink.shape[::-1]), np.concatenate([frame.lines, frame.unreadable])
    for _ in range(4):
        view = _view(dice, size, frame.image.shape)
        [panel] = _mapped(np.array([[0, 0, *size]]), view)
        near = taken[((taken.max(axis=1) > panel.min(axis=0)) & (taken.min(axis=1) < panel.max(axis=0))).all(axis=1)]
        if not any(cv2.intersectConvexConvex(panel, other)[0] for other in near):
            break
    else:
        return frame
    (x0, y0), (x1, y1) = np.maximum(panel.min(axis=0), 0).astype(int), panel.max(axis=0).astype(int) + 1
    part = frame.image[y0:y1, x0:x1]
    ground, spread = (value.ravel() for value in cv2.meanStdDev(part))
    if kind in ("plate", "table", "boxes") or dice.chance(0.3 if spread.max() < 35 else 0.8):
        ground, spread = grounds.colour(dice), np.zeros(3)
        corners = ((panel - (x0, y0)) * 16).astype(np.int32)
        cv2.fillConvexPoly(part, corners, ground.tolist(), cv2.LINE_AA, 4)
        if dice.chance(0.4):
            cv2.polylines(part, [corners], True, grounds.colour(dice).tolist(), dice.randint(1, 2), cv2.LINE_AA, 4)
    ink = cv2.warpAffine(block.ink, view - [[0, 0, x0], [0, 0, y0]], part.shape[1::-1])
    colour = _ink_colour(dice, ground, dice.choice([30, 60, 100]) + float(spread.max()))
    if kind == "sign" and height > 14 and dice.chance(0.25):
        shadow = np.roll(ink, (dice.randint(1, 2), dice.randint(-2, 2)), (0, 1))
        edge = shadow if dice.chance(0.5) else cv2.dilate(ink, np.ones((3, 3), np.uint8))
        _paint(part, edge, _ink_colour(dice, colour, 70))
    _paint(part, ink, colour)
    return replace(frame, lines=np.concatenate([frame.lines, _mapped(block.boxes, view)]))


def _photographed(dice: Dice, image: np.ndarray, gently: bool) -> np.ndarray:
    """Change its colours and light, and add blur, noise and JPEG's faults. `gently` is for what has them already."""
    height, width = image.shape[:2]
    if dice.chance(0.15):
        image = cv2.bitwise_not(image)
    mixing = np.eye(3)[dice.sample(range(3), 3)] if dice.chance(0.4) else np.eye(3)
    gain = dice.choice([1, dice.scale(0.7, 1.25), dice.scale(0.35, 1)])
    image = cv2.transform(image, gain * (np.tile(BRIGHTNESS, (3, 1)) if dice.chance(0.05) else mixing))
    if dice.chance(0.3):
        field = dice.field(height, width, dice.scale(40, 150)) * dice.choice([0.3, 0.3, 4])
        shade = (205 + 50 * np.clip(field, -1, 1)).astype(np.uint8)
        image = cv2.multiply(image, cv2.cvtColor(shade, cv2.COLOR_GRAY2BGR), scale=1 / 230)
    if dice.chance(0.15 if gently else 0.55):
        image = cv2.GaussianBlur(image, (5, 5), dice.scale(0.4, 1.4), sigmaY=dice.scale(0.4, 1.1))
    if dice.chance(0.4):
        noise = dice.noise(height, 3 * width).reshape(image.shape) * (gain * dice.scale(1, 7))
        image = cv2.add(image, noise, dtype=cv2.CV_8U)
    if dice.chance(0.3):
        stored = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, dice.randint(30, 90)])[1]
        image = np.asarray(cv2.imdecode(stored, cv2.IMREAD_COLOR))
    return image
