"""Chromium, driven through its DevTools protocol on a pair of pipes."""

import json
import os
import select
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-pipe"
)
# Chromium reads on descriptor 3 and writes on 4.
LAUNCH = "import os, sys; os.dup2(0, 3); os.dup2(1, 4); os.dup2(2, 1); os.execv(sys.argv[1], sys.argv[1:])"


def find_chromium():
    names = (os.environ.get("REFPOINTS_CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, (shutil.which(name) for name in names if name)), None) if os.name == "posix" else None


class Tab:
    def __init__(self, process):
        self._process, self._unread, self._sent, self._session, self.events = process, b"", 0, {}, []
        target = self.send("Target.createTarget", url="about:blank")
        self._session = self.send("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.send(f"{domain}.enable")

    def _next(self):
        while b"\0" not in self._unread:
            ready = select.select([self._process.stdout], [], [], 120)[0]
            assert ready, "Chromium does not answer"
            self._unread += (more := os.read(self._process.stdout.fileno(), 1 << 20))
            assert more, "Chromium has stopped"
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)

    def send(self, method, **params):
        self._sent += 1
        request = {"id": self._sent, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        self._process.stdin.flush()
        while (message := self._next()).get("id") != self._sent:
            self.events.append(message)
        assert "error" not in message, message
        return message["result"]

    def open(self, page, width):
        self.send("Emulation.setDeviceMetricsOverride", width=width, height=900, deviceScaleFactor=1, mobile=False)
        self.events = []
        self.send("Page.navigate", url=page.as_uri())
        while not self._of("Page.loadEventFired"):
            self.events.append(self._next())

    def evaluate(self, code):
        return self.send("Runtime.evaluate", expression=code, returnByValue=True)["result"]["value"]

    def _of(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def errors(self):
        logged = [one["entry"]["text"] for one in self._of("Log.entryAdded") if one["entry"]["level"] == "error"]
        printed = [one for one in self._of("Runtime.consoleAPICalled") if one["type"] == "error"]
        return logged + printed + self._of("Runtime.exceptionThrown")

    def requests(self):
        urls = (one["request"]["url"] for one in self._of("Network.requestWillBeSent"))
        return [url for url in urls if not url.startswith("data:")]

    def overflow(self):
        """In pixels, of the page. A wide table scrolls within its own box, and is no overflow."""
        return self.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")


@contextmanager
def chromium(program):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        flags = [*FLAGS.split(), f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([sys.executable, "-c", LAUNCH, program, *flags], **pipes) as process:
            try:
                yield Tab(process)
            finally:
                process.terminate()
