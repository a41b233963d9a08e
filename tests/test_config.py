from pathlib import Path

import pytest

from edge_ocr import UsageError
from edge_ocr.daemon.config import load_config

CAMERA = '[camera]\nsource = "0"\n'
GOOD = f'id = "boiler"\n{CAMERA}[regions.heat]\nbox = [1, 2, 30, 40]\ntype = "number"\nunit = "°C"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_configs_from_windows_editors_load(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes(GOOD.replace("\n", "\r\n").encode(encoding))
    assert load_config(tmp_path / "a.toml").regions["heat"].unit == "°C"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CAMERA + "fsp = 2", "camera.fsp is not a setting; did you mean fps?"),
        (CAMERA + 'id = "x"', "move it to the top"),
        (CAMERA + 'fps = "2"', "camera.fps has the wrong type"),
        (CAMERA + "fps = 0", "camera.fps is 0"),
        (CAMERA + "rotate = 45", "camera.rotate can't be 45"),
        ("", "camera.source is missing"),
        ("[camera\n", "line 1"),
        ("version = 2\n" + CAMERA, "upgrade edge-ocr"),
        ('id = "a/#"\n' + CAMERA, "id can't be"),
        (CAMERA + "[regions.a]\nbox = [9, 9, 3, 3]", "regions.a.box is empty"),
        (CAMERA + "[regions.a]\nbox = [9, 9]", "regions.a.box must be a list of 4"),
        (CAMERA + "[regions.a]\ncorners = [[0,0],[9,9],[9,0],[0,9]]", "clockwise"),
        (CAMERA + '[regions.a]\ntype = "numbr"', "did you mean number?"),
        (CAMERA + '[regions.a]\nunit = "V"', 'add type = "number"'),
        (CAMERA + '[regions.a]\npattern = "("', "regions.a.pattern is no regular expression"),
        (CAMERA + '[regions.mode]\n[regions.a]\nwhen = {region = "mod", pattern = "V"}', "did you mean mode?"),
        (CAMERA + '[mqtt]\nca_file = "ca.pem"', "doesn't use TLS"),
    ],
)
def test_errors_name_file_key_and_mend(tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(UsageError) as error:
        load_config(tmp_path / "a.toml")
    assert str(error.value).startswith(f"{tmp_path / 'a.toml'}: ") and message in str(error.value)


@pytest.mark.parametrize("line", ['broker = "mqtt://u:hunter2/x@host"', "password = hunter2", 'pasword = "hunter2"'])
def test_errors_never_quote_a_password(tmp_path, line):
    (tmp_path / "a.toml").write_text(f"{CAMERA}[mqtt]\n{line}")
    with pytest.raises(UsageError) as error:
        load_config(tmp_path / "a.toml")
    assert "hunter2" not in str(error.value)


def test_paths_are_relative_to_the_config(tmp_path):
    (tmp_path / "a.toml").write_text('state_dir = "state"\n[camera]\nsource = "inbox"')
    config = load_config(tmp_path / "a.toml")
    assert (config.state_dir, config.camera.source) == (tmp_path / "state", str(tmp_path / "inbox"))


@pytest.mark.parametrize("name", ["meter", "label-scanner", "document-inbox"])
def test_example_configs_load(name):
    assert load_config(Path(__file__).parent.parent / "device" / f"{name}.toml").id == name
