import itertools
import json
import os
import shutil
import subprocess
import threading
from contextlib import contextmanager

import pytest
from websockets.sync.client import connect

from attsim.views.report.pages import write_run_report


class Page:
    """A tab of Chromium, driven over the DevTools protocol."""

    def __init__(self, socket):
        self.socket, self.ids, self.events = socket, itertools.count(1), []
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.send(f"{domain}.enable")

    def send(self, method, **params):
        wanted = next(self.ids)
        self.socket.send(json.dumps({"id": wanted, "method": method, "params": params}))
        while (message := self.receive()).get("id") != wanted:
            pass
        assert "error" not in message, message
        return message["result"]

    def receive(self):
        message = json.loads(self.socket.recv(timeout=120))
        if "method" in message:
            self.events.append(message)
        return message

    def seen(self, *methods):
        return [event["params"] for event in self.events if event["method"] in methods]

    def open(self, path, width=1280, height=900):
        self.send(
            "Emulation.setDeviceMetricsOverride",
            width=width,
            height=height,
            deviceScaleFactor=1,
            mobile=False,
        )
        self.events.clear()
        self.send("Page.navigate", url=path.as_uri())
        while not self.seen("Page.loadEventFired"):
            self.receive()

    def evaluate(self, script):
        reply = self.send(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def get(self, selector, attribute="textContent"):
        return self.evaluate(f"document.querySelector({selector!r}).{attribute}")

    def choose(self, selector, value, event="input"):
        self.get(selector, f"value = {value!r}")
        self.get(selector, f"dispatchEvent(new Event({event!r}))")

    def press(self, selector, key, code):
        self.get(selector, "focus()")
        text = key if len(key) == 1 else ""
        for kind in ("keyDown", "keyUp"):
            self.send(
                "Input.dispatchKeyEvent", type=kind, key=key, text=text, windowsVirtualKeyCode=code
            )

    def drag(self, selector, start, end):
        """Along the middle of an element, between two fractions of its width."""
        self.get(selector, "scrollIntoView({block: 'center'})")
        box = self.get(selector, "getBoundingClientRect().toJSON()")
        for kind, place in (("Pressed", start), ("Moved", end), ("Released", end)):
            self.send(
                "Input.dispatchMouseEvent",
                type=f"mouse{kind}",
                x=box["x"] + place * box["width"],
                y=box["y"] + box["height"] / 2,
                button="left",
                clickCount=1,
            )

    def point_at(self, selector, place):
        self.get(selector, "scrollIntoView({block: 'center'})")
        self.wait_for_frames(1)
        box = self.get(selector, "getBoundingClientRect().toJSON()")
        x, y = box["x"] + place * box["width"], box["y"] + box["height"] / 2
        self.send("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y)
        self.wait_for_frames(1)

    def wait_for_frames(self, count):
        self.evaluate(
            f"(async () => {{ for (let i = 0; i < {count}; i++)"
            " await new Promise(requestAnimationFrame); })()"
        )

    @property
    def complaints(self):
        return self.seen("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded")

    @property
    def requests(self):
        urls = [event["request"]["url"] for event in self.seen("Network.requestWillBeSent")]
        return [url for url in urls if not url.startswith("data:")]


@contextmanager
def chromium_page(program, profile):
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-dev-shm-usage",
        "--remote-debugging-port=0",
        f"--user-data-dir={profile}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # Chromium will not start as root without it.
    with subprocess.Popen(
        [program, *flags], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            line = next((line for line in process.stderr if "DevTools listening" in line), None)
            assert line, "Chromium ended before it could be driven"
            threading.Thread(target=process.stderr.read, daemon=True).start()
            address = line.split()[-1]
            with connect(address, proxy=None) as browser:
                create = {"method": "Target.createTarget", "params": {"url": "about:blank"}}
                browser.send(json.dumps({"id": 1, **create}))
                tab = json.loads(browser.recv(timeout=120))["result"]["targetId"]
            tab_address = f"{address.split('/browser/')[0]}/page/{tab}"
            with connect(tab_address, proxy=None, max_size=None, ping_interval=None) as socket:
                yield Page(socket)
        finally:
            process.terminate()


@pytest.fixture(scope="session")
def tab(tmp_path_factory):
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    with chromium_page(program, tmp_path_factory.mktemp("profile")) as page:
        yield page


@pytest.fixture
def page(tab):
    """Whatever a test does, the page must log nothing and fetch nothing but itself."""
    yield tab
    tab.wait_for_frames(1)
    assert tab.complaints == []
    assert [url.rsplit("/", 1)[1] for url in tab.requests] == ["report.html"]


@pytest.fixture
def show(page, tmp_path):
    def open_report(trajectory, **size):
        write_run_report(tmp_path / "report.html", trajectory)
        page.open(tmp_path / "report.html", **size)

    return open_report
