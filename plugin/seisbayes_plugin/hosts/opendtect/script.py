"""A seisbayes inversion as an external attribute of OpendTect. Keep the files beside this one with it.

Any Python from 3.6 may start this file: one that lacks seisbayes hands over to the one that wrote it.
OpendTect asks for the parameters often and waits for them, so that needs only the standard library.
"""

import json
import os
import re
import struct
import subprocess
import sys
import threading
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

SETTINGS_NAME = "seisbayes_attribute.json"
UNDEFINED = 1e30

_HANDED_OVER = "SEISBAYES_HANDED_OVER"


def _hand_over(settings: "dict[str, Any]", arguments: "list[str]") -> int:
    """Runs this file in the Python that wrote it, on the same pipes. Raises OSError if that cannot be started."""
    # The paths of OpendTect's own Python would put its libraries before those of ours.
    environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONHOME", "PYTHONPATH")}
    environment.update(settings.get("environment", {}), **{_HANDED_OVER: "1"})
    command = [settings["interpreter"], __file__, *arguments]
    if sys.platform == "win32":  # There exec ends this process, which OpendTect would take for the attribute's end.
        return subprocess.call(command, stdin=0, stdout=1, stderr=2, env=environment)
    os.execve(command[0], command, environment)


def _write_undefined() -> None:
    with suppress(OSError):
        while True:
            os.write(1, struct.pack("=f", UNDEFINED) * 128)


def _fail(parameters: "dict[str, Any]", arguments: "list[str]", label: str, message: str) -> int:
    """Tells the user of a fault where OpendTect shows it: in an input's label, and in the log of a computation."""
    if arguments == ["-g"]:
        first, *others = parameters["Inputs"]
        print(quote(json.dumps(dict(parameters, Inputs=[f"{first} ({label})", *others]))), flush=True)
        return 0
    print(f"seisbayes: {message}", file=sys.stderr, flush=True)
    # OpendTect would go on writing into a closed pipe. It reads as many values as it needs, so none need be counted.
    threading.Thread(target=_write_undefined, daemon=True).start()
    while os.read(0, 2**16):
        pass
    return 2


def _as_sent(parameters: "dict[str, Any]", encoded: str) -> "dict[str, Any]":
    """Our own parameters as OpendTect sends them back.

    The rest is not parsed. It holds the names of the survey and its cubes, and the add-on's encoder turns
    letters beyond ASCII into control characters and quotes.
    """
    text, sent = unquote(encoded), dict(parameters)
    for key in parameters:
        found = re.search(rf'[{{,]\s*"{key}"\s*:\s*', text)
        if found:
            sent[key] = json.JSONDecoder().raw_decode(text, found.end())[0]
    return sent


def main(arguments: "list[str]") -> int:
    if arguments != ["-g"] and (len(arguments) != 2 or arguments[0] != "-c"):
        print("Choose this file in OpendTect, as the file of an External Attribute.", file=sys.stderr)
        return 2
    folder = Path(__file__).resolve().parent
    try:
        settings = json.loads((folder / SETTINGS_NAME).read_text("utf-8"))
    except (OSError, ValueError):
        message = (
            f"{folder / SETTINGS_NAME}: it cannot be read. Keep it beside the script, or write the attribute again."
        )
        unknown = {"Inputs": ["Stack"], "Output": ["undefined"]}
        return _fail(unknown, arguments, "files are missing: write the attribute again", message)
    parameters = settings["parameters"]
    if find_spec("seisbayes_plugin") is None or find_spec("numpy") is None:
        cause = "no longer has seisbayes"
        if _HANDED_OVER not in os.environ:
            try:
                return _hand_over(settings, arguments)
            except OSError as error:
                cause = f"cannot be started ({error.strerror})"
        mend = "Set Interpreter to a Python that has seisbayes, or write the attribute again."
        message = f"{settings['interpreter']}: this Python, which wrote the attribute, {cause}. {mend}"
        return _fail(parameters, arguments, "set Interpreter to a Python with seisbayes", message)
    if arguments == ["-g"]:
        print(quote(json.dumps(parameters)), flush=True)
        return 0

    # One stray byte would put OpendTect out of step, so all that any library prints goes to its log.
    with os.fdopen(os.dup(1), "wb") as replies:
        os.dup2(2, 1)
        # One trace's matrices are too small to gain from threads.
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
        from seisbayes_plugin.hosts.opendtect.attribute import serve

        return serve(Path(settings.get("folder", folder)), _as_sent(parameters, arguments[1]), 0, replies)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
