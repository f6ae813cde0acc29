import headless
import pytest


@pytest.fixture(scope="session", autouse=True)
def plugin(tmp_path_factory):
    return headless.start_qgis(tmp_path_factory.mktemp("profile"), widgets=True)


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.hookimpl(trylast=True)
def pytest_sessionfinish(session, exitstatus):
    session.config.add_cleanup(lambda: headless.leave(int(exitstatus)))
