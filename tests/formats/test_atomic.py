import os
from pathlib import Path

import pytest

from tsingy.errors import TsingyError
from tsingy.formats.atomic import atomic_path

pytestmark = pytest.mark.usefixtures("workdir")


def test_the_old_file_stays_until_the_new_one_is_whole():
    Path("a.png").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path("a.png") as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert (os.listdir(), Path("a.png").read_text()) == (["a.png"], "old")
    with atomic_path("a.png") as temporary:
        assert temporary.suffix == ".png"
        temporary.write_text("new")
    assert (os.listdir(), Path("a.png").read_text()) == (["a.png"], "new")


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_known_under_another_name(link):
    Path("a").write_text("input")
    link("a", "b")
    with pytest.raises(TsingyError, match="also an input"), atomic_path("b", inputs=["a"]):
        pass


@pytest.mark.parametrize("path", [".", "new/", "missing/a", "a" * 300])
def test_unwritable_places(path):
    with pytest.raises(TsingyError, match="cannot write"), atomic_path(path):
        pytest.fail("the work began")


def test_a_named_pipe_is_written_and_not_replaced():
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        with atomic_path("pipe") as temporary:
            temporary.write_text("text")
        assert reader.read() == "text"
    assert Path("pipe").is_fifo()
