"""LiteRT's GPU accelerator on SwiftShader, and external delegates built from a few lines of C."""

import json
import os
import subprocess
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from edge_ocr import Reader
from edge_ocr.inference import runtime
from edge_ocr.inference.accelerators import objection
from edge_ocr.inference.model_file import MODELS, open_model
from edge_ocr.inference.runtime import CpuNetwork
from edge_ocr.reader.models import Models
from tools.simulation.instruments import counter, dial, water_meter
from tools.simulation.pictures import PROSE, page, save
from tools.simulation.processes import error_line, run

SWIFTSHADER = Path("/usr/lib/chromium/vk_swiftshader_icd.json")
DELEGATE = """
static int prepare(void *context, void *self) { %s; return 0; }
static void *delegate[16] = {0, prepare};
void *tflite_plugin_create_delegate(void) { return delegate; }
void tflite_plugin_destroy_delegate(void) {}
"""


@pytest.fixture
def label(tmp_path):
    return save(tmp_path / "a.png", page("\n".join(PROSE[:2])))


@pytest.fixture
def swiftshader(monkeypatch):
    assert SWIFTSHADER.exists(), "install the packages chromium and libvulkan1"
    monkeypatch.setenv("VK_ICD_FILENAMES", str(SWIFTSHADER))


def accelerator_check(accelerator):
    return json.loads(run("doctor", "--accelerator", accelerator, "--format", "json").stdout)["checks"][3]["detail"]


def test_gpu_gives_the_cpus_text_and_its_crash_costs_no_reading(label, swiftshader, reader):
    others = set(psutil.Process().children())
    gpu = Reader(accelerator="gpu")
    assert gpu.read(label).text == reader.read(label).text == "\n".join(PROSE[:2])
    assert gpu.read(page("LOT 4711"), layout="line").text == "LOT 4711"
    assert gpu.accelerator == "gpu" and "SwiftShader" in gpu.accelerator_note
    for driver in set(psutil.Process().children()) - others:
        driver.kill()
    assert gpu.read(label).text == reader.read(label).text and gpu.accelerator == "cpu"


def test_instruments_are_read_wholly_on_the_gpu(swiftshader):
    others = set(psutil.Process().children())
    gpu = Reader(layout="number", accelerator="gpu")
    assert gpu.read(water_meter(counter(943), 20)).value == 943
    assert gpu.read(dial(3.4), layout="dial").value == pytest.approx(3.4, abs=0.15)
    drivers = set(psutil.Process().children()) - others
    assert gpu.accelerator == "gpu" and [driver.status() != psutil.STATUS_ZOMBIE for driver in drivers] == [True] * 3


def test_auto_leaves_a_software_adapter(swiftshader):
    assert "adapter is software" in accelerator_check("auto")


def test_without_an_adapter_gpu_fails_and_auto_falls_back(label, tmp_path):
    env = {**os.environ, "VK_ICD_FILENAMES": str(tmp_path / "none.json")}
    assert "no Vulkan adapter" in error_line(run("read", label, "--accelerator", "gpu", env=env))
    assert run("read", label, "--accelerator", "auto", env=env).stdout.startswith(PROSE[0])


def test_auto_wants_a_gpu_that_agrees_and_is_faster(monkeypatch):
    clock = [0]
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])

    def network(seconds, sign=1):
        return lambda tensor: clock.__setitem__(0, clock[0] + seconds) or sign * tensor

    assert objection(network(1), network(2), np.eye(4)) is None
    assert "no faster" in objection(network(3), network(2), np.eye(4))
    assert "differ" in objection(network(1, -1), network(2), np.eye(4))


def delegate(folder, body):
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-xc", "-", "-o", folder / "d.so"], input=DELEGATE % body, text=True, check=True
    )
    return folder / "d.so"


def test_delegate_says_how_much_it_took(label, tmp_path):
    done = run("read", label, "--delegate", delegate(tmp_path, ""))
    assert "took 0 of" in done.stderr and done.stdout.startswith(PROSE[0])
    taken, operators = CpuNetwork(open_model("line").content).delegated()  # XNNPACK is a delegate too
    assert taken == operators > 10


def test_delegate_that_crashes_or_is_missing_gets_one_line(label, tmp_path):
    assert "crashed" in error_line(run("read", label, "--delegate", delegate(tmp_path, "__builtin_trap()")))
    assert "gone.so" in error_line(run("read", label, "--delegate", tmp_path / "gone.so"))


@pytest.mark.parametrize(
    ("listed", "precision"),
    [
        ("flags\t: fpu avx avx2 fma", "fp16"),
        ("flags\t: fpu avx avx2 fma avx_vnni", "int8"),
        ("flags\t: fpu sse4_2", "int8"),
        ("Features\t: fp asimd crc32", "int8"),
        (None, "int8"),
    ],
)
def test_auto_reads_text_in_the_precision_that_the_cpu_runs_faster(listed, precision, tmp_path, monkeypatch):
    monkeypatch.setattr(runtime, "_CPU_INFO", tmp_path / "cpuinfo")
    if listed:
        (tmp_path / "cpuinfo").write_text(f"processor\t: 0\n{listed}\n")

    def precisions(model, locator="auto"):
        models = Models(model, runtime.Backend(), "skeleton", locator)
        return [models.network(role).description.precision for role in ("quick", "careful", "locator", "gauge")]

    assert precisions("auto") == [precision] * 3 + ["int8"]
    assert precisions("auto-int8") == precisions("line") == ["int8"] * 4
    assert precisions("auto", MODELS / "locator-int8.tflite") == [precision] * 2 + ["int8"] * 2
