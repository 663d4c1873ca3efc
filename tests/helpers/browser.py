"""A headless Chromium, driven over a pipe by its DevTools protocol."""

import io
import json
import os
import shutil
import subprocess
from base64 import b64decode
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pytest

_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--remote-debugging-pipe"),
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


class Browser:
    def __init__(self, process):
        self._process, self._ids, self._buffer = process, count(1), b""
        self._session, self.events = {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        self.call("Page.enable")
        self.call("Network.enable")
        self.resize(1200, 1000)

    def call(self, method, **params):
        number = next(self._ids)
        message = {"id": number, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        return self._until(lambda reply: reply.get("id") == number)["result"]

    def resize(self, width, height, scale=1):
        size = {"width": width, "height": height, "deviceScaleFactor": scale, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def open(self, path):
        self.events.clear()
        self.call("Page.navigate", url=Path(path).resolve().as_uri())
        if not any(map(_is_loaded, self.events)):
            self._until(_is_loaded)

    def value(self, script):
        reply = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def choose(self, label):
        labels = "[...document.querySelectorAll('label')]"
        self.value(f"{labels}.find(each => each.innerText.trim() == {json.dumps(label)}).click()")

    def screenshot(self):
        from PIL import Image

        return Image.open(io.BytesIO(b64decode(self.call("Page.captureScreenshot")["data"])))

    def requests(self):
        sent = (each for each in self.events if each["method"] == "Network.requestWillBeSent")
        return [each["params"]["request"]["url"] for each in sent]

    def _until(self, is_wanted):
        while True:
            while b"\0" not in self._buffer:
                block = self._process.stdout.read1()
                assert block, "Chromium ended"
                self._buffer += block
            text, _, self._buffer = self._buffer.partition(b"\0")
            if is_wanted(message := json.loads(text)):
                return message
            self.events.append(message)


def _is_loaded(event):
    return event.get("method") == "Page.loadEventFired"


@contextmanager
def chromium(profile):
    if not (program := shutil.which("chromium")):
        pytest.skip("needs chromium")
    flags = [*_FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
    # It reads descriptor 3 and writes 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", program, *flags]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()
