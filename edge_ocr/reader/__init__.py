"""From a picture to a `Page`. `Reader` picks the module of the layout: `sheet`, `line`, `number` or `dial`."""

from edge_ocr.reader.api import Extract, Image, Layout, Reader

__all__ = ["Extract", "Image", "Layout", "Reader"]
