import faulthandler

import pytest

from tests.portfolio.instances import ENDLESS


@pytest.fixture(autouse=True)
def no_hang():
    faulthandler.dump_traceback_later(900, exit=True)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture
def write(tmp_path):
    def write(text, name="instance.xml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def endless(write):
    return write(ENDLESS, "endless.xml")
