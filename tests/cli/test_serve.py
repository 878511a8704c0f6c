import signal
import socket
import sys
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from tests.browser.server import Server


def test_a_busy_port_is_refused(etas, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = etas("serve", "--port", taken.getsockname()[1], "--home", tmp_path, "--no-browser")
    assert run.status == 2
    assert "is in use" in run.err


def test_a_missing_examples_folder_is_refused(etas, tmp_path):
    run = etas("serve", "--examples", tmp_path / "absent", "--home", tmp_path, "--no-browser")
    assert run.status == 2
    assert "no folder" in run.err


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_it_answers_under_both_names_and_ctrl_c_leaves_no_process(tmp_path):
    with Server(tmp_path / "my wörk") as server:
        for host in ("localhost", "127.0.0.1"):
            assert build_opener(ProxyHandler({})).open(f"http://{host}:{server.port}/health").status == 200
        workers = psutil.Process(server.process.pid).children(recursive=True)
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(30) == 0
    _, alive = psutil.wait_procs(workers, timeout=10)
    assert workers
    assert [process for process in alive if process.status() != psutil.STATUS_ZOMBIE] == []
    assert "Traceback" not in server.log
