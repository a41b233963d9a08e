from edge_ocr_converter.export.convert import Job, convert


def converted(model, folder, **options):
    """The file that was written, and all that was said."""
    said = []
    convert(Job(model, folder / "out.tflite", **options), said.append)
    return folder / "out.tflite", "\n".join(said)
