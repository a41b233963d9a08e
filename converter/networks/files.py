"""Open a trained network."""

import zipfile
from pathlib import Path

import keras

from edge_ocr.errors import EdgeOcrError

from . import line


def load_network(path: Path) -> keras.Model:
    """Load a line network from a `.keras` file or a training run's folder. Code in the file is never run."""
    file = path / "model.keras" if path.is_dir() else path
    if not file.is_file():
        raise EdgeOcrError(f"{file}: no such file; give a .keras file or the --output folder of `edge-ocr-model train`")
    try:
        model = keras.saving.load_model(file, compile=False, safe_mode=True) if file.suffix == ".keras" else None
    except (ValueError, TypeError, KeyError, OSError, zipfile.BadZipFile) as cause:
        raise EdgeOcrError(f"{file}: not a readable Keras model; check that it was copied whole") from cause
    if model is None or model.name != line.NAME:
        raise EdgeOcrError(f"{file}: not a line network; give the model.keras that `edge-ocr-model train` wrote")
    return model
