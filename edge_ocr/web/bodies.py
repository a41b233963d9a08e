"""What the page's routes take and give."""

from typing import Any

import cv2
import numpy as np
from flask import Response, request
from werkzeug.exceptions import BadRequest

from edge_ocr.vision.crops import resize

SHOWN_WIDTH = 1280  # pixels, unless the page is zoomed in


def json_body() -> dict[str, Any]:
    body = request.get_json(silent=True)
    if not isinstance(body, dict):
        raise BadRequest("the body must be a JSON object, sent as application/json")
    return body


def is_asked(flag: str) -> bool:
    return request.args.get(flag) in ("1", "true")


def jpeg(image: np.ndarray) -> Response:
    if image.shape[1] > SHOWN_WIDTH and not is_asked("full"):
        image = resize(image, SHOWN_WIDTH, max(1, len(image) * SHOWN_WIDTH // image.shape[1]))
    return Response(cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 80])[1].tobytes(), mimetype="image/jpeg")
