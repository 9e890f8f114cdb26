"""A report's page as its reader sees it."""

import json
import os
import select
import subprocess
import time
from contextlib import contextmanager
from html.parser import HTMLParser

PATIENCE_SECONDS = 60
FLAGS = [
    *("--headless", "--disable-gpu", "--no-first-run", "--remote-debugging-pipe"),
    *("--disable-quic", "--disable-background-networking", "--disable-component-update"),
    *("--disable-sync", *["--no-sandbox"] * (os.geteuid() == 0)),
]


class Page(HTMLParser):
    def __init__(self, page):
        """From the page's text or its file."""
        super().__init__()
        self.tags, self.pieces = [], []
        self.feed(page if isinstance(page, str) else page.read_text(encoding="utf-8"))
        self.text = " ".join("".join(self.pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self.pieces.append("" if tag in ("a", "span") else " ")

    def handle_data(self, data):
        if self.cdata_elem != "script":
            self.pieces.append(data)

    def values(self, attribute):
        return [attrs[attribute] for _, attrs in self.tags if attribute in attrs]


@contextmanager
def chromium(profile):
    """A headless browser, which takes its DevTools commands on descriptors 3 and 4."""
    script = 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1'
    command = ["sh", "-c", script, "sh", *FLAGS, f"--user-data-dir={profile}", "about:blank"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, **pipes) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()


class Browser:
    """One tab, with a real mouse and keyboard."""

    def __init__(self, process):
        self.process, self.unread, self.sent, self.events, self.session = process, b"", 0, [], {}
        target = self.send("Target.createTarget", url="about:blank")
        self.session = self.send("Target.attachToTarget", flatten=True, **target)
        for domain in ("Runtime", "Log", "Network", "Page"):
            self.send(f"{domain}.enable")

    def send(self, method, **params):
        self.sent += 1
        message = {"id": self.sent, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while (reply := self._receive()).get("id") != self.sent:
            self.events.append(reply)
        assert "error" not in reply, reply
        return reply["result"]

    def _receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], PATIENCE_SECONDS)[0], "no reply"
            more = self.process.stdout.read(1 << 20)
            assert more, "the browser has ended"
            self.unread += more
        message, _, self.unread = self.unread.partition(b"\0")
        return json.loads(message)

    def open(self, path, width=1280, scripts=True):
        self.send("Page.navigate", url="about:blank")
        self.wait("location.href == 'about:blank'")
        self.events.clear()
        screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **screen)
        self.send("Emulation.setEmulatedMedia", media="screen")
        self.send("Emulation.setScriptExecutionDisabled", value=not scripts)
        self.send("Page.navigate", url=path.as_uri())
        self.wait("location.protocol == 'file:' && document.readyState == 'complete'")

    def value(self, expression):
        """`$` and `$$` select as in the console."""
        options = {"returnByValue": True, "awaitPromise": True, "includeCommandLineAPI": True}
        found = self.send("Runtime.evaluate", expression=expression, **options)
        assert "exceptionDetails" not in found, found
        return found["result"].get("value")

    def wait(self, expression):
        """Its value, once that is true."""
        end = time.monotonic() + PATIENCE_SECONDS
        while not (value := self.value(expression)):
            assert time.monotonic() < end, (expression, self.complaints)
            time.sleep(0.03)
        return value

    def mouse(self, kind, x, y, **more):
        self.send("Input.dispatchMouseEvent", type=f"mouse{kind}", x=x, y=y, **more)

    def click(self, selector):
        x, y = self.value(f"""{{
            const target = $({selector!r});
            target.scrollIntoView({{block: "center"}});
            const box = target.getBoundingClientRect();
            [box.x + box.width / 2, box.y + box.height / 2]
        }}""")
        for kind in ("Pressed", "Released"):
            self.mouse(kind, x, y, button="left", clickCount=1)

    def enter(self, selector, text):
        self.click(selector)
        self.value(f"$({selector!r}).select()")
        self.send("Input.insertText", text=text)
        self.send("Input.dispatchKeyEvent", type="keyDown", text="\r", windowsVirtualKeyCode=13)

    @property
    def complaints(self):
        """All that reached the console, and every request beyond the page itself."""
        said = ("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded")
        requests = [e["params"] for e in self.events if e["method"] == "Network.requestWillBeSent"]
        urls = [each["request"]["url"] for each in requests if each.get("type") != "Document"]
        return [
            *(event["params"] for event in self.events if event["method"] in said),
            *(url for url in urls if not url.startswith("data:")),
        ]
