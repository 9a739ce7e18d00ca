import signal

from mulewatch.servers.ports import free_port
from tests.support.running import Up, run, wait_for_answer


def test_the_demo_prints_alerts_and_ctrl_c_leaves_nothing(tmp_path):
    folder = tmp_path / ".mulewatch" / "demo"
    folder.mkdir(parents=True)
    (folder / "simulated").touch()
    (folder / "mulewatch.db").write_text("left by an earlier demo")

    with Up(tmp_path, command="demo") as demo:
        demo.wait_for("\nALERT ")
        wait_for_answer(demo.api, "/api/stats", lambda stats: stats["open_rings"] >= 5, "rings in the console")

        assert demo.end(signal.SIGINT) == []
    assert demo.process.returncode == 0
    assert demo.output().rstrip().endswith("Stopping.")


def test_the_demo_empties_no_folder_but_its_own(tmp_path):
    (tmp_path / "demo").mkdir()
    (tmp_path / "demo" / "slides.pdf").touch()

    result = run("demo", "--data-dir", tmp_path, "--port", free_port(), "--kafka-port", free_port())

    assert "files it did not make" in result.stderr
    assert (tmp_path / "demo" / "slides.pdf").exists()


def test_the_demo_does_not_follow_a_variable_to_a_real_broker(tmp_path):
    result = run("demo", cwd=tmp_path, MULEWATCH_KAFKA=f"127.0.0.1:{free_port()}")

    assert result.returncode == 1
    assert "confirm it with --kafka" in result.stderr
