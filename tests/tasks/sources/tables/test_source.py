import subprocess
import sys

import pytest

from tasks.sources.tables import limits
from tasks.sources.tables.decoding import decode
from tasks.sources.tables.source import read_text
from tests.support.data import ROOT
from tests.support.dialects import refusal


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_settings_read_the_same_however_an_editor_saved_them(tmp_path, encoding):
    path = tmp_path / "floorline.toml"
    path.write_bytes('name = "Zoë €"\r\nseed = 1\r\n'.encode(encoding))
    assert read_text(path) == 'name = "Zoë €"\nseed = 1\n'


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    assert "no such file" in refusal(read_text, tmp_path / "absent.toml")
    assert "cannot be read" in refusal(read_text, tmp_path)


def test_an_oversized_settings_file_is_refused(tmp_path):
    with (path := tmp_path / "floorline.toml").open("wb") as file:
        file.truncate(limits.MAX_SETTINGS_BYTES + 1)
    assert "limit of 10 MB" in refusal(read_text, path)


def test_another_code_page_needs_the_setting():
    content = "Фонд акций".encode("cp1251")
    assert 'encoding = "cp1250"' in refusal(decode, "funds.csv", content)
    assert decode("funds.csv", content, "cp1251")[0] == "Фонд акций"


def test_mixed_encodings_are_refused_with_the_line():
    assert "line 2" in refusal(decode, "funds.csv", "Zoë\n".encode() + "José\n".encode("cp1252"))


@pytest.mark.parametrize("encoding", ["klingon", "hex"])
def test_an_unknown_encoding_is_refused(encoding):
    assert "no text encoding" in refusal(decode, "funds.csv", b"a,b", encoding)


@pytest.mark.parametrize(
    ("module", "heavy"),
    [("tasks.sources.tables.source", "numpy"), ("tasks.sources.readers.participants", "pandas")],
)
def test_imports_stay_light(module, heavy):
    code = f"import sys, {module}; print({heavy!r} in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "False"
