"""`edge-ocr teach`."""

import os

from edge_ocr import Reader
from tests.teaching.odd_instruments import worn_display
from tools.simulation.instruments import lcd
from tools.simulation.pictures import save
from tools.simulation.processes import error_line, run


def labelled(folder, **labels):
    for name, (shown, label) in labels.items():
        save(folder / f"{name}.png", worn_display(shown)).with_suffix(".gt.txt").write_text(label)
    return folder


def test_it_shows_before_and_after_and_writes_a_whole_model_without_tensorflow(tmp_path):
    folder = labelled(tmp_path, a=("17.4", "17.4"), b=("728", "728"))
    done = run("teach", folder, "--output", tmp_path / "t.tflite", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0 and "numpy" in done.stderr and "tensorflow" not in done.stderr
    assert "before: 0 right" in done.stdout and "after: 2 right, 0 wrong, 0 refused" in done.stdout
    assert "when taught only others: 2 right" in done.stdout
    assert Reader(tmp_path / "t.tflite", layout="number").read(worn_display("9.07")).value == 9.07


def test_a_result_that_isnt_kept_leaves_the_old_file(tmp_path):
    (tmp_path / "t.tflite").write_bytes(b"old")
    for label in ("12.4", "98.6"):  # no model reads one picture both ways
        save(tmp_path / f"{label}.png", lcd("12.4")).with_suffix(".gt.txt").write_text(label)
    done = run("teach", tmp_path, "--output", tmp_path / "t.tflite")
    assert "t.tflite is not written" in error_line(done) and "12.4 (wrong)" in done.stdout
    assert (tmp_path / "t.tflite").read_bytes() == b"old"
