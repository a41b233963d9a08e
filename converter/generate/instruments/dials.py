"""Draw and photograph a meter's dial or a gauge."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from ..common import camera
from ..common.ink import paint
from ..common.rng import Rng
from . import lettering, pointers, wear
from .pointers import Colour, Part

SIDE, RADIUS = 144, 44  # pixels of the drawing, and of the scale in it
FINE = 4  # bits of a coordinate that lie behind the point


@dataclass(frozen=True)
class Dial:
    """`value` runs from 0 to 10, clockwise from the top of the picture, and is None if no pointer can be seen.

    `turn` is where a meter's 0 stands, in the same steps; None if that is not known, or for a gauge.
    `rival` is where a second pointer stands, if the picture can't tell which of the two measures.
    """

    image: np.ndarray
    value: float | None
    turn: float | None = None
    rival: float | None = None


def _placed(points: np.ndarray, angle: float = 0, x: float = 0, y: float = 0) -> np.ndarray:
    """A shape that points along +x, turned to `angle` from the top, in OpenCV's fixed-point pixels."""
    sine, cosine = math.sin(angle), math.cos(angle)
    turned = points @ np.array([(sine, -cosine), (cosine, sine)]) + (x, y)
    return np.round((turned * RADIUS + (SIDE - 1) / 2) * 2**FINE).astype(np.int32)


def _disc(image: np.ndarray, radius: float, colour: Colour, thickness: int = -1, x: float = 0, y: float = 0) -> None:
    centre = _placed(np.zeros((1, 2)), 0, x, y)[0].tolist()
    cv2.circle(image, centre, round(radius * RADIUS * 2**FINE), colour, thickness, cv2.LINE_AA, FINE)


def _scale(rng: Rng, image: np.ndarray, ink: Colour, gauge: bool, turn: float, sweep: float) -> None:
    """Ticks and figures: ten all round for a meter, and an arc of any numbers for a gauge."""
    steps, start = rng.randint(4, 12) if gauge else 10, turn - sweep / 2 * gauge
    between, length = (
        rng.choice([2, 5, 5, 10] if gauge else [1, 1, 1, 2, 2, 5]),
        rng.uniform(0.08, 0.16 if gauge else 0.3),
    )
    outer = 1.0 if gauge or rng.chance(0.7) else rng.uniform(0.7, 0.8)
    for _ in range(rng.choice([0, 0, 1, 3]) * gauge):  # coloured ranges
        first = start + sweep * rng.random() - math.pi / 2
        band = _placed(pointers.arc(outer - length / 2, first, first + rng.uniform(0.3, 1)), math.pi / 2)
        colour = rng.choice([(40, 40, 210), (60, 160, 50), (40, 200, 230)])
        cv2.polylines(image, [band], False, colour, rng.randint(3, 6), cv2.LINE_AA, FINE)
    angles = start + sweep * np.arange(steps * between + 1) / (steps * between)
    reach = outer - length * np.where(np.arange(len(angles)) % between, rng.uniform(0.3, 0.8), 1)
    ways = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    ticks = _placed(np.stack([ways * outer, ways * reach[:, None]], axis=1))
    cv2.polylines(image, list(ticks), False, ink, 1 if gauge else rng.choice([1, 1, 2]), cv2.LINE_AA, FINE)
    if rng.chance(0.5):
        _disc(image, outer, ink, rng.choice([1, 1, 2]))
    if rng.chance(0.88):
        height, unit = (
            rng.uniform(5, 8) if gauge else rng.uniform(8, 15),
            rng.choice([1, 2, 10, 20, 50]) if gauge else 1,
        )
        ring = 1.0 if outer < 1 else 1 - length - height / RADIUS * rng.uniform(0.45, 0.9)
        way, first = rng.choice([1, 1, 1, -1]), rng.randrange(8)
        for step in range(steps + gauge):
            figure = lettering.figure(str(step * way % 10 if unit == 1 else step * unit), first, round(height))
            x, y = _placed(np.array([(ring, 0)]), start + sweep * step / steps)[0] / 2**FINE
            _print(image, figure, x - figure.shape[1] / 2, y - len(figure) / 2, ink)


def _print(image: np.ndarray, mask: np.ndarray, x: float, y: float, ink: Colour) -> None:
    x, y = round(x), round(y)
    top, left = max(0, y), max(0, x)
    view = image[top : max(top, y + len(mask)), left : max(left, x + mask.shape[1])]
    part = view.astype(np.float32)
    paint(part, mask, x - left, y - top, np.array(ink, np.float32))
    view[:] = part


def _panel(rng: Rng, image: np.ndarray, ground: Colour, turn: float, sweep: float) -> None:
    """A sector gauge's square case. Its edges pass near the pivot, and other things lie beyond them."""
    for _ in range(rng.choice([0, 2, 5])):
        ends = [(rng.randrange(SIDE), rng.randrange(SIDE)) for _ in "ab"]
        cv2.line(image, ends[0], ends[1], [rng.uniform(10, 240) for _ in "bgr"], rng.randint(1, 14), cv2.LINE_AA)
    tilt = rng.choice([0, 0, math.pi / 4])  # the pivot stands at the lower edge, or in a corner
    held = np.vstack([pointers.arc(1.1, tilt - sweep / 2, tilt + sweep / 2), [(0, 0)]])
    low, high = held.min(axis=0) - rng.uniform(0.1, 0.35), held.max(axis=0) + rng.uniform(0.1, 0.35)
    frame = [(rng.uniform(0.1, 0.25), (rng.uniform(15, 250),) * 3), (rng.uniform(0, 0.08), (rng.uniform(15, 90),) * 3)]
    for more, colour in [*frame, (0, ground)]:
        (x0, y0), (x1, y1) = low - more, high + more
        corners = _placed(np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)]), turn - tilt)
        cv2.fillConvexPoly(image, corners, colour, cv2.LINE_AA, FINE)


def _face(rng: Rng, gauge: bool, dark: bool, turn: float, sweep: float) -> np.ndarray:
    tone = rng.uniform(10, 70) if dark else rng.uniform(130, 245)
    ground = tuple(tone * rng.uniform(0.94, 1) for _ in "bgr")
    ink = (tone + (rng.uniform(100, 180) if dark else -tone * rng.uniform(0.3, 0.95)),) * 3
    image = np.empty((SIDE, SIDE, 3), np.uint8)
    image[:] = [rng.uniform(20, 240)] * 3 if gauge else ground
    if sweep < math.pi:
        _panel(rng, image, ground, turn, sweep)
    elif gauge or rng.chance(0.35):  # a case, or the edge of the meter's glass
        x, y, radius = (0, 0, 1.06) if gauge or rng.chance(0.4) else (rng.gauss(0, 1), rng.gauss(0, 1), 0)
        radius = radius or math.hypot(x, y) + rng.uniform(0.95, 1.3)
        for extra in (rng.uniform(0.1, 0.6), rng.uniform(0.02, 0.12)):
            _disc(image, radius + extra, tuple(rng.uniform(0.8, 1) * t for t in [rng.uniform(15, 250)] * 3), -1, x, y)
        _disc(image, radius, ground, -1, x, y)
    _scale(rng, image, ink, gauge, turn, sweep)
    for _ in range(rng.choice([0, 1, 2, 3])):
        mask = lettering.legend(rng, rng.choice(["plate", "unit"]), rng.uniform(3, 6) if gauge else rng.uniform(6, 12))
        angle, reach = (
            rng.uniform(0, math.tau),
            RADIUS * (rng.uniform(0.2, 0.6) if gauge else rng.uniform(1.15, 1.5)),
        )
        x, y = SIDE / 2 + reach * math.sin(angle) * (not gauge), SIDE / 2 + reach * math.cos(angle)
        _print(image, mask, x - mask.shape[1] / 2, y - len(mask) / 2, ink)
    if not gauge and rng.chance(0.2):  # a part of the next dial's pointer
        angle, reach = rng.uniform(0, math.tau), rng.uniform(1.35, 1.8)
        _disc(image, rng.uniform(0.2, 0.45), pointers.red(rng), -1, reach * math.cos(angle), reach * math.sin(angle))
    return image


def _lay(rng: Rng, image: np.ndarray, parts: list[Part], angle: float, height: float) -> np.ndarray:
    """A pointer stands above its face, so it casts a shadow and is seen a little to one side."""
    x, y = rng.gauss(0, 0.5 * height), rng.gauss(0, 0.5 * height)
    shapes = [_placed(points, angle, x, y) for points, _ in parts]
    if rng.chance(0.6):
        shadow, shift = (
            np.zeros((SIDE, SIDE), np.uint8),
            [round(rng.gauss(0, height) * RADIUS * 2**FINE) for _ in "xy"],
        )
        for shape in shapes:
            cv2.fillPoly(shadow, [shape + np.array(shift, np.int32)], int(rng.uniform(25, 120)), cv2.LINE_8, FINE)
        shade = cv2.cvtColor(255 - cv2.blur(shadow, (rng.randint(2, 7),) * 2), cv2.COLOR_GRAY2BGR)
        image = cv2.multiply(image, shade, scale=1 / 255)
    outlined = rng.chance(0.25)
    for shape, (_, colour) in zip(shapes, parts, strict=True):
        cv2.fillPoly(image, [shape], [value * rng.uniform(0.97, 1) for value in colour], cv2.LINE_AA, FINE)
        if outlined:
            cv2.polylines(image, [shape], True, [value * 0.75 for value in colour], 1, cv2.LINE_AA, FINE)
    if rng.chance(0.3):  # a highlight
        _disc(image, rng.uniform(0.02, 0.08), (235, 235, 255), -1, x + rng.gauss(0, 0.12), y + rng.gauss(0, 0.12))
    return image


def _photograph(rng: Rng, image: np.ndarray) -> np.ndarray:
    side = len(image)
    wear.light(rng, image, side / 5)
    veil = np.zeros((side, side), np.float32)
    wear.reflect(rng, veil, 70, side / 4)
    image += veil[..., None] * (1 - image / 300)
    for _ in range(rng.choice([0, 0, 0, 1, 3])):
        spot = wear.blob(rng, side * rng.scale(0.03, 0.25), side * rng.scale(0.03, 0.2)) * rng.uniform(0.2, 0.8)
        paint(image, spot, rng.uniform(0, side), rng.uniform(0, side), rng.choice([50, 150, 250]))
    if rng.chance(0.1):  # a drop of water is a lens
        y, x = np.mgrid[:side, :side].astype(np.float32)
        bulge = np.clip(rng.field(side, side, side / 2.5) - 0.3, 0, 1) * side * 0.12
        image = cv2.remap(
            image, x + bulge * rng.gauss(0, 0.6), y + bulge * rng.gauss(0, 0.6), 1, None, cv2.BORDER_REFLECT
        )
    colourful = rng.choice([1, 1, 1, 1, rng.uniform(0.4, 1), rng.uniform(0.4, 1), 0 if rng.chance(0.4) else 1.2])
    image = colourful * image + (1 - colourful) * cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)[..., None]
    image *= np.array([rng.scale(0.8, 1.2) for _ in "bgr"], np.float32) ** rng.choice([0.3, 1, 1.6])
    pixels = camera.photograph_instrument(rng, image, 90, side / 45)
    if rng.chance(0.1):  # a flash that is too near
        pixels = cv2.multiply(pixels, np.array([rng.uniform(1.1, 2.4) for _ in "bgr"] + [0]))
    return pixels


def _anything_else(rng: Rng) -> np.ndarray:
    """Grain, joints and stray lines, as a camera that has slipped would see."""
    side = rng.randint(32, 90)
    grey = rng.uniform(50, 200) + rng.scale(2, 40) * rng.field(side, side, rng.scale(1, 40), rng.scale(1, 40))
    y, x = np.mgrid[:side, :side]
    for _ in range(rng.randint(0, 2)):
        way, period = rng.choice([0, math.pi / 2, rng.uniform(0, math.pi)]), rng.scale(3, 70)
        along = x * math.cos(way) + y * math.sin(way) + rng.uniform(0, period)
        along = along + rng.choice([0, 4]) * rng.field(side, side, 30)
        part = x + y < rng.choice([2 * side, rng.uniform(0, 2 * side)])
        grey = grey + rng.uniform(-90, 60) * (along % period < period * rng.scale(0.04, 0.5)) * part
    if rng.chance(0.35):  # bricks, whose joints end at each other as a pointer ends at its axle
        course, joint = side * rng.scale(0.2, 0.9), side * rng.scale(0.02, 0.09)
        down, length = y + rng.uniform(0, course), course * rng.uniform(1.5, 3.2)
        across = x + rng.uniform(0, length) + down // course * length / 2
        grey = grey + rng.uniform(-110, 60) * ((down % course < joint) | (across % length < joint))
    return cv2.cvtColor(grey.astype(np.float32), cv2.COLOR_GRAY2BGR)


def _clutter(rng: Rng) -> np.ndarray:
    """Things with corners and colours, and print: much that points somewhere, but no dial."""
    side = rng.randint(40, 90)

    def colour() -> Colour:
        tone = rng.uniform(10, 250)
        return rng.choice([(tone,) * 3, (tone,) * 3, tuple(rng.uniform(0, 255) for _ in "bgr"), pointers.red(rng)])

    image = np.full((side, side, 3), colour(), np.uint8)
    for _ in range(rng.choice([1, 2, 4, 8, 16])):
        x, y, size, form = rng.uniform(0, side), rng.uniform(0, side), side * rng.scale(0.08, 0.9), rng.random()
        if form < 0.4:
            corners = [(x + rng.gauss(0, size), y + rng.gauss(0, size)) for _ in range(rng.randint(3, 6))]
            cv2.fillPoly(image, [np.array(corners, np.int32)], colour(), cv2.LINE_AA)
        elif form < 0.6:
            box = (x, y), (size, size * rng.scale(0.2, 1)), rng.uniform(0, 180)
            cv2.ellipse(image, box, colour(), rng.choice([-1, -1, 1, 3]), cv2.LINE_AA)
        elif form < 0.8:
            path = np.cumsum([(x, y)] + [(rng.gauss(0, size), rng.gauss(0, size)) for _ in range(3)], axis=0)
            cv2.polylines(image, [path.astype(np.int32)], False, colour(), rng.randint(1, 4), cv2.LINE_AA)
        else:
            mask = lettering.legend(rng, "plate", side * rng.scale(0.08, 0.7))
            _print(image, mask, x - mask.shape[1] / 2, y - len(mask) / 2, colour())
    grain = rng.scale(1, 35) * rng.field(side, side, rng.scale(1.5, 20))
    return image + grain[..., None]


def _gauge_pointers(rng: Rng, image: np.ndarray, dark: bool, angle: float) -> tuple[np.ndarray, float | None]:
    """The face with its needle, and the angle of a second needle that looks as much like the measuring one.

    Beside a coloured pointer, the plain one measures.
    """
    other, form = angle + rng.uniform(0.03, 0.97) * math.tau, rng.random()
    layers = [(pointers.of_a_gauge(rng, dark, plain=form < 0.5), angle)]
    if form < 0.38:
        layers.insert(rng.randrange(2), (pointers.set_pointer(rng), other))
    elif form < 0.5:
        layers.append((pointers.of_a_gauge(rng, dark, plain=True), other))
    elif form < 0.62:
        layers.append((pointers.rim_marker(rng), other))
    for parts, way in layers:
        image = _lay(rng, image, parts, way, 0.02)
    return image, other if 0.38 <= form < 0.5 else None


def draw(rng: Rng) -> Dial:
    if rng.chance(0.11):
        return Dial(_photograph(rng, rng.choice([_anything_else, _clutter, _clutter])(rng)), None)
    gauge, dark, angle = rng.chance(0.32), rng.chance(0.1), rng.uniform(0, math.tau)
    turn = rng.gauss(0, 0.2) if gauge else rng.uniform(-0.5, 0.5) * math.tau / 10
    sweep = math.radians(rng.choice([270, 270, 240, 300, 180, 360, 85, 100, 115]) if gauge else 360)
    if sweep < math.pi:
        angle = turn + sweep * rng.uniform(-0.53, 0.53)
    image, seen = _face(rng, gauge, dark, turn, sweep), rng.chance(0.95)
    parts = (pointers.of_a_gauge if gauge else pointers.of_a_meter)(rng, dark)
    rival = None
    if seen and gauge:
        image, rival = _gauge_pointers(rng, image, dark, angle)
    elif seen:
        image = _lay(rng, image, parts, angle, rng.choice([0.07, 0.07, 0.16]))
    elif rng.chance(0.4):  # a hand, or nothing but noise
        _disc(
            image,
            rng.uniform(0.9, 2),
            tuple(rng.uniform(0.4, 1) * t for t in (150, 170, 220)),
            -1,
            rng.gauss(0, 0.2),
        )
    elif rng.chance(0.4):
        _disc(image, rng.uniform(0.05, 0.4), parts[0][1])
    side = round(rng.uniform(56, 96) if gauge else rng.scale(32, 90))
    zoom = side / (2 * RADIUS * (rng.uniform(0.95, 1.5) if gauge else rng.uniform(0.76, 1.35)))
    slant = rng.choice([0.03, 0.03, 0.06])
    warp = zoom * (np.eye(2) + np.array([[rng.gauss(0, slant) for _ in "xy"] for _ in "xy"]))
    centre = np.array([rng.gauss(0, rng.choice([0.03, 0.03, 0.08])) + 0.5 for _ in "xy"]) * side - 0.5
    matrix = np.column_stack([warp, centre - warp @ np.full(2, (SIDE - 1) / 2)])
    source = cv2.GaussianBlur(image, (3, 3), 0) if zoom < 0.7 else image
    image = cv2.warpAffine(source, matrix, (side, side), borderMode=cv2.BORDER_REPLICATE).astype(np.float32)
    zero = turn / math.tau * 10 + (warp[1, 0] - warp[0, 1]) / (2 * zoom) / math.tau * 10

    def position(way: float | None) -> float | None:
        if way is None or not seen:
            return None
        x, y = warp @ (math.sin(way), -math.cos(way))
        return math.atan2(x, -y) / math.tau * 10 % 10

    return Dial(_photograph(rng, image), position(angle), zero if seen and not gauge else None, position(rival))
