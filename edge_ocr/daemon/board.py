"""The first release's names for what `edge_ocr.daemon.activity` holds."""

from edge_ocr.daemon.activity import CROPS, EVENTS, POINTS, Event
from edge_ocr.daemon.activity import RecentActivity as Board

__all__ = ["CROPS", "EVENTS", "POINTS", "Board", "Event"]
