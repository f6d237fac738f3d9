"""A headless Chromium, driven through its WebDriver as a person would drive it."""

import json
import os
import re
import subprocess
import urllib.request
from contextlib import contextmanager

_ELEMENT = "element-6066-11e4-a52e-4f735466cecf"  # the key that the standard gives an element's id
_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage --window-size=1400,1000"
)


class Browser:
    def __init__(self, address):
        self.address = address

    def send(self, path, body=None, method="POST"):
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self.address + path, data, method=method)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request, timeout=120) as reply:
            return json.load(reply)["value"]

    def open(self, path):
        self.send("/url", {"url": path.as_uri()})

    def run(self, expression):
        """Its value, once the page has been drawn."""
        script = f"requestAnimationFrame(() => setTimeout(() => arguments[0]({expression})))"
        return self.send("/execute/async", {"script": script, "args": []})

    def text(self, selector):
        return self.run(f"document.querySelector({selector!r}).innerText")

    def press(self, selector):
        found = self.send("/element", {"using": "css selector", "value": selector})
        self.send(f"/element/{found[_ELEMENT]}/click", {})

    def point(self, pixel):
        self._act("pointer", _move(pixel))

    def drag(self, start, end):
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        self._act("pointer", _move(start), down, _move(end), up)

    def click(self, pixel):
        self.drag(pixel, pixel)

    def scroll(self, pixel, down):
        self._act("wheel", {**_move(pixel), "type": "scroll", "deltaX": 0, "deltaY": down})

    def errors(self):
        """The console's errors since the last call, refused requests included."""
        said = self.send("/se/log", {"type": "browser"})
        return [each["message"] for each in said if each["level"] == "SEVERE"]

    def _act(self, device, *actions):
        self.send("/actions", {"actions": [{"type": device, "id": device, "actions": actions}]})


def _move(pixel):
    return {"type": "pointerMove", "x": round(pixel.real), "y": round(pixel.imag)}


@contextmanager
def chromium(binary, driver):
    """Chromium does not start as root with its sandbox."""
    flags = _FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0)
    wanted = {"goog:chromeOptions": {"binary": binary, "args": flags}}
    with subprocess.Popen([driver, "--port=0"], stdout=subprocess.PIPE, text=True) as process:
        try:
            found = (re.search(r"successfully on port (\d+)", line) for line in process.stdout)
            browser = Browser(f"http://127.0.0.1:{next(filter(None, found))[1]}/session")
            session = browser.send("", {"capabilities": {"alwaysMatch": wanted}})
            browser.address += "/" + session["sessionId"]
            try:
                yield browser
            finally:
                browser.send("", method="DELETE")
        finally:
            process.terminate()
