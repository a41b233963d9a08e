"""The routes behind the set-up page."""

import threading
from dataclasses import asdict, replace
from typing import Any

import cv2
import numpy as np
from flask import Blueprint, Response, jsonify, request
from werkzeug.exceptions import BadRequest, Conflict, NotFound, TooManyRequests

from edge_ocr.capture.frame import Frame
from edge_ocr.capture.sources import is_path, open_source
from edge_ocr.daemon.config import Config, Region, parse_region
from edge_ocr.daemon.crop_folders import Labelled
from edge_ocr.daemon.loop import Daemon
from edge_ocr.daemon.regions import Watch
from edge_ocr.daemon.rules import Accepted
from edge_ocr.daemon.scene import check_fit, front_view
from edge_ocr.mqtt.settings import resolve
from edge_ocr.secrets import redact
from edge_ocr.vision.crops import resize
from edge_ocr.web.editing import REGION_KEYS, ConfigFile

SHOWN_WIDTH = 1280  # pixels
MOST_LABEL = 200  # characters
REVIEWED = 20


def _body() -> dict[str, Any]:
    body = request.get_json(silent=True)
    if not isinstance(body, dict):
        raise BadRequest("the body must be a JSON object, sent as application/json")
    return body


def _png(data: bytes | None) -> Response:
    if data is None:
        raise NotFound("that crop is no longer kept")
    return Response(data, mimetype="image/png")


def _shown_source(source: str) -> str:
    return "cmd:…" if source.startswith("cmd:") else source if is_path(source) else redact(source)


def _shown_region(daemon: Daemon, name: str, region: Region) -> dict[str, Any]:
    """Its outline is where drift has taken it, since that is where the page draws it."""
    shown = {
        key: value for key, value in asdict(region).items() if key in REGION_KEYS and value != getattr(Region, key)
    }
    if region.outline and daemon.regions.scene.has_moved(name):
        corners = np.maximum(daemon.regions.scene.outline(name), 0).round().astype(int)
        shown |= {"box": [*corners[0].tolist(), *corners[2].tolist()]} if region.box else {"corners": corners.tolist()}
    return shown


def _state(daemon: Daemon, labelled: Labelled) -> dict[str, Any]:
    board, source, publisher = daemon.board, daemon.source, daemon.publisher
    assert board
    regions = {
        name: {
            "text": watch.judge.current.text[:300] if watch.judge.current else None,
            "unit": watch.region.unit,
            "lines": [{"text": line.text, "box": line.box, "confidence": line.confidence} for line in watch.page.lines],
            "values": board.values(name),
        }
        for name, watch in daemon.regions.watches.items()
    }
    return {
        "topic": publisher.prefix,
        "size": board.frame and board.frame.image.shape[1::-1],
        "camera": {"ok": bool(source.online) and not daemon.misfit, "problem": daemon.misfit or source.problem},
        "broker": {"ok": publisher.connected, "problem": publisher.problem and str(publisher.problem)},
        "outbox": {"depth": len(daemon.outbox), "dropped": daemon.outbox.dropped, "problem": daemon.outbox.problem},
        "regions": regions,
        "events": board.events(),
        "review": daemon.review.latest(REVIEWED),
        "labelled": len(labelled.rows()),
    }


def routes(daemon: Daemon, file: ConfigFile) -> Blueprint:
    api, board, labelled = Blueprint("setup", __name__, url_prefix="/api"), daemon.board, Labelled(daemon.config)
    previews = threading.Semaphore(2)
    assert board

    def latest() -> Frame:
        if not board.frame:
            raise NotFound("the camera has given no frame yet")
        return board.frame

    @api.before_request
    def started() -> None:
        if daemon.beat is None:
            raise Conflict("the daemon is starting; try again")

    @api.get("/state")
    def state() -> Response:
        return jsonify(_state(daemon, labelled))

    @api.get("/frame.jpg")
    def frame() -> Response:
        image = latest().image
        if image.shape[1] > SHOWN_WIDTH:
            image = resize(image, SHOWN_WIDTH, max(1, len(image) * SHOWN_WIDTH // image.shape[1]))
        return Response(cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 80])[1].tobytes(), mimetype="image/jpeg")

    @api.get("/config")
    def config() -> Response:
        now = file.load()
        camera = {"source": _shown_source(now.camera.source), "fps": now.camera.fps}
        return jsonify(
            revision=file.revision,
            camera=camera | {"rotate": now.camera.rotate, "flip": now.camera.flip},
            mqtt={"broker": str(resolve(now.mqtt)), "home_assistant": now.mqtt.home_assistant},
            regions={name: _shown_region(daemon, name, region) for name, region in now.regions.items()},
        )

    @api.put("/config")
    def save() -> Response:
        def check(new: Config) -> None:
            for name, region in new.regions.items():
                Watch(name, region, daemon.readers)
            if new.camera != daemon.config.camera:
                open_source(new.camera, {}).close()
            elif board.frame:
                check_fit(new.regions, board.frame.image)

        daemon.reconfigure(file.save(_body(), check))
        return config()

    @api.post("/preview")
    def preview() -> Response:
        settings, frame = _body(), latest()
        was = daemon.config.regions.get(str(settings.pop("was", "")))
        if "model" in settings:
            raise BadRequest("model can't be set from the page; edit the config file")
        region = replace(parse_region(settings), model=was.model if was else None)
        check_fit({"preview": region}, frame.image)
        if not previews.acquire(blocking=False):
            raise TooManyRequests("other previews are being read; try again", retry_after=1)
        try:
            cut = (
                front_view(frame.image, np.array(region.outline, np.float32))
                if region.outline
                else (frame.image, np.eye(3))
            )
            watch = Watch("preview", region, daemon.readers)
            verdict = watch.look(replace(frame, file="preview"), cut[0], cut[1], differs=True)
        finally:
            previews.release()
        outcome = verdict.outcome if verdict else None
        number = outcome.value.number if isinstance(outcome, Accepted) else None
        refused = None if outcome is None or isinstance(outcome, Accepted) else outcome.detail
        value = None if number is None else f"{number:f}"
        return jsonify(text=watch.page.text, confidence=watch.page.confidence, value=value, refused=refused)

    @api.get("/events/<int:event>/<int:index>.png")
    def event_crop(event: int, index: int) -> Response:
        return _png(board.crop(event, index))

    @api.get("/review/<name>")
    def review_crop(name: str) -> Response:
        return _png(daemon.review.crop(name))

    @api.delete("/review/<name>")
    def discard(name: str) -> Response:
        daemon.review.drop(name)
        return jsonify(ok=True)

    @api.post("/labels")
    def label() -> Response:
        body = _body()
        text, index = body.get("text"), body.get("index", 0)
        if not isinstance(text, str) or len(text) > MOST_LABEL or not text.strip(" ").isprintable():
            raise BadRequest(f"text must be one line of up to {MOST_LABEL} characters")
        if not isinstance(index, int) or index < 0 or not isinstance(body.get("event", 0), int):
            raise BadRequest("event and index must be whole numbers")
        name = str(body.get("review", ""))
        crop = _png(daemon.review.crop(name) if name else board.crop(body.get("event", 0), index))
        labelled.add(crop.get_data(), text.strip())
        daemon.review.drop(name)
        return jsonify(labelled=len(labelled.rows()))

    @api.get("/labels.zip")
    def download() -> Response:
        disposition = {"Content-Disposition": f"attachment; filename={labelled.folder.name}.zip"}
        return Response(labelled.archive(), headers=disposition, mimetype="application/zip")

    return api
