import shutil

import pytest

from refpoints.inference.sources import load_model


@pytest.fixture(scope="session")
def model(fixtures):
    return load_model(fixtures / "age" / "toml" / "model.toml")


@pytest.fixture
def toml_folder(fixtures, tmp_path):
    return shutil.copytree(fixtures / "age" / "toml", tmp_path / "toml")


@pytest.fixture
def ss3_folder(fixtures, tmp_path):
    return shutil.copytree(fixtures / "age" / "ss3", tmp_path / "ss3")


@pytest.fixture(scope="session")
def edit():
    """Replace some text in a file, and give the number of its line."""

    def edit(path, old, new):
        text = path.read_text()
        assert old in text
        path.write_text(text.replace(old, new, 1))
        return text[: text.index(old)].count("\n") + 1

    return edit
