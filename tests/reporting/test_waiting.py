import io
import sys
import threading

from refpoints.reporting import waiting
from refpoints.reporting.options import tell


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.counting = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if "Stock 2 of 3" in text:
            self.counting.set()
        return super().write(text)

    def screen(self):
        lines = []
        for line in self.getvalue().split("\n"):
            shown = ""
            for part in line.split("\r"):
                shown = part + shown[len(part) :]
            lines.append(shown.rstrip())
        return lines


def test_slow_work_shows_its_stage_on_a_terminal_and_leaves_no_trace(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(waiting, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(waiting, "_SECONDS_BETWEEN", 0.01)
    with waiting.waiting():
        for stock in waiting.counted("abc", "Stock"):
            if stock == "b":
                assert terminal.counting.wait(60)
                tell("Hm")
    assert terminal.screen() == ["Hm", ""]


def test_a_log_gets_nothing(monkeypatch, capsys):
    monkeypatch.setattr(waiting, "_QUIET_SECONDS", 0)
    before = threading.active_count()
    with waiting.waiting():
        assert threading.active_count() == before
    assert capsys.readouterr().err == ""
