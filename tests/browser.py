"""Drives headless Chromium and Firefox. They open only local files, and ask for no updates."""

import base64
import contextlib
import json
import os
import socket
import subprocess
import time

CHROMIUM_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--remote-debugging-pipe",
]
FIREFOX_SETTINGS = {
    "marionette.port": 0,  # a free one, which Firefox then writes in its profile
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "app.update.enabled": False,
    "app.normandy.enabled": False,
    "browser.region.network.url": "",
    "datareporting.policy.dataSubmissionEnabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "ui.useOverlayScrollbars": 1,  # as on a phone
}


class Chromium:
    """Over a pipe, with its DevTools protocol."""

    def __init__(self, process):
        self.process, self.unread, self.events, self.session = process, b"", [], {}
        tab = self.send("Target.createTarget", url="about:blank")
        self.session = self.send("Target.attachToTarget", **tab, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.send(f"{domain}.enable")

    def _receive(self):
        while b"\0" not in self.unread:
            more = os.read(self.process.stdout.fileno(), 1 << 20)
            assert more, "Chromium has ended"
            self.unread += more
        message, _, self.unread = self.unread.partition(b"\0")
        message = json.loads(message)
        if "method" in message:
            self.events.append(message)
        return message

    def send(self, method, **params):
        message = {"id": 1, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        while "id" not in (answer := self._receive()):
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def heard(self, method):
        return [event["params"] for event in self.events if event["method"] == method]

    def screen(self, width, height=800):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **size)

    def darken(self, dark=True):
        scheme = {"name": "prefers-color-scheme", "value": "dark" if dark else "light"}
        self.send("Emulation.setEmulatedMedia", features=[scheme])

    def open(self, path):
        self.events.clear()
        self.send("Page.navigate", url=path.as_uri())
        while not self.heard("Page.loadEventFired"):
            self._receive()
        self.run("document.fonts.ready.then(() => true)")

    def run(self, script):
        how = {"returnByValue": True, "awaitPromise": True, "userGesture": True}
        answer = self.send("Runtime.evaluate", expression=script, **how)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def type(self, text):
        """Key by key, into whatever has the focus. \\t is the Tab key."""
        for character in text:
            key = {"key": "Tab", "windowsVirtualKeyCode": 9} if character == "\t" else None
            self.send("Input.dispatchKeyEvent", type="keyDown", **(key or {"text": character}))

    def picture(self):
        return base64.b64decode(self.send("Page.captureScreenshot")["data"])

    def complaints(self):
        """Since the page was opened: whatever reached the console."""
        kinds = ("Log.entryAdded", "Runtime.exceptionThrown", "Runtime.consoleAPICalled")
        return [said for kind in kinds for said in self.heard(kind)]


class Firefox:
    """With its Marionette protocol, on the port that this very process has opened."""

    def __init__(self, connection, log):
        self.stream, self.log = connection.makefile("rwb"), log
        self._receive()
        self.send("WebDriver:NewSession")
        self.send("WebDriver:Navigate", url="about:blank")  # its home page forbids our scripts

    def _receive(self):
        length = b""
        while (digit := self.stream.read(1)) != b":":
            assert digit, "Firefox has ended"
            length += digit
        return json.loads(self.stream.read(int(length)))

    def send(self, method, **params):
        message = json.dumps([0, 1, method, params]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        _, _, error, result = self._receive()
        assert error is None, error
        return result

    def screen(self, width, height=800):
        """Its window is never as narrow as a phone, so the view within the window is narrowed."""
        self.send("WebDriver:SetWindowRect", width=max(width, 600), height=height + 90)
        self.send("Marionette:SetContext", value="chrome")
        script = f"gBrowser.selectedBrowser.style.maxWidth = '{width}px'"
        self.send("WebDriver:ExecuteScript", script=script)
        self.send("Marionette:SetContext", value="content")
        self.run(f"""new Promise(function wait(done) {{
            innerWidth === {width} ? done(true) : requestAnimationFrame(() => wait(done)) }})""")

    def open(self, path):
        self.send("WebDriver:Navigate", url=path.as_uri())
        self.run("document.fonts.ready.then(() => true)")

    def run(self, script):
        body = "return window.eval(arguments[0])"
        return self.send("WebDriver:ExecuteScript", script=body, args=[script])["value"]

    def type(self, text):
        keys = text.replace("\t", "\ue004")
        presses = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        keyboard = {"type": "key", "id": "keyboard", "actions": presses}
        self.send("WebDriver:PerformActions", actions=[keyboard])

    def picture(self):
        return base64.b64decode(self.send("WebDriver:TakeScreenshot", full=False)["value"])

    def complaints(self):
        lines = self.log.read_text(errors="replace").splitlines()
        return [line for line in lines if line.startswith("JavaScript error: file:")]


@contextlib.contextmanager
def chromium(profile, **environment):
    flags = [*CHROMIUM_FLAGS, f"--user-data-dir={profile}"]
    if os.geteuid() == 0:
        flags.append("--no-sandbox")
    # Chromium reads from descriptor 3 and writes to 4.
    command = ["sh", "-c", 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", *flags]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=os.environ | environment, **pipes) as process:
        try:
            yield Chromium(process)
        finally:
            process.terminate()


@contextlib.contextmanager
def firefox(profile, **environment):
    profile.mkdir(parents=True)
    settings = (f'user_pref("{key}", {json.dumps(one)});' for key, one in FIREFOX_SETTINGS.items())
    (profile / "user.js").write_text("\n".join(settings))
    log, port = profile / "log.txt", profile / "MarionetteActivePort"
    command = ["firefox-esr", "--headless", "--no-remote", "--profile", profile, "--marionette"]
    command.append("--remote-allow-system-access")  # to narrow the view
    environment = os.environ | {"HOME": str(profile)} | environment
    with (
        log.open("w") as output,
        subprocess.Popen(command, env=environment, stdout=output, stderr=output) as process,
    ):
        try:
            while not (port.exists() and port.read_text().strip()):
                assert process.poll() is None, log.read_text()
                time.sleep(0.1)
            with socket.create_connection(("127.0.0.1", int(port.read_text())), 120) as connection:
                yield Firefox(connection, log)
        finally:
            process.terminate()


BROWSERS = {"chromium": chromium, "firefox-esr": firefox}
