"""OpendTect's part, as WMPlugins plays it on Linux: see its `extproc.cc`, `procinst.cc` and `urllib.h`."""

import json
import os
import struct
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import unquote

import numpy as np

INLINE, XLINE = 114, 311
OWN_PATH = os.environ.get("PYTHONPATH", "")


def encoded(text):
    """Percent-encoding done on signed bytes, which gives wrong digits for those beyond ASCII."""

    def digit(value):
        value %= 256
        return chr((value + (55 if value > 9 else 48)) % 256)

    signed = np.frombuffer(text.encode(), np.int8).tolist()
    return "".join(
        chr(c) if c > 0 and chr(c).isalnum() else f"%{digit(c >> 4)}{digit(int(np.fmod(c, 16)))}" for c in signed
    )


def start(interpreter, script, *arguments, python_path=OWN_PATH):
    """Words with a space get quotes, though no shell follows. Next to nothing of the environment is passed on."""
    command, environment = [str(word) for word in (interpreter, script, *arguments)], None
    if sys.platform != "win32":
        command = [f'"{word}"' if " " in word else word for word in command]
        environment = {"IFS": " \t\n", "PATH": "/usr/bin:/bin"} | ({"PYTHONPATH": python_path} if python_path else {})
    return subprocess.Popen(command, env=environment, **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE))


def parameters_of(script, interpreter=sys.executable, **options):
    """What the dialog is built from. The script's stderr is never shown at this step."""
    with start(interpreter, script, "-g", **options) as process:
        answer, _ = process.communicate(timeout=30)
    if process.returncode:
        raise RuntimeError(f"external attribute exited abnormally - error code : {process.returncode}")
    return json.loads(unquote(answer.decode()))


class Driver:
    """Sends a cube's samples as WMPlugins does: with margins, and zeros where there are none."""

    def __init__(self, process, parameters, first_index):
        self.process, self.parameters, self.first_index = process, parameters, first_index

    def ask(self, amplitudes, first, count, inline=INLINE, xline=XLINE):
        before, after = self.parameters["ZSampMargin"]["Value"]
        rows = np.arange(first + before, first + count + after)
        sent = np.where((rows >= 0) & (rows < amplitudes.shape[1]), amplitudes.take(rows, axis=1, mode="clip"), 0)
        self.process.stdin.write(struct.pack("4i", len(rows), self.first_index + first, inline, xline))
        self.process.stdin.write(sent.astype(np.float32).tobytes())
        self.process.stdin.flush()
        names = self.parameters["Output"]
        answer = np.frombuffer(self.process.stdout.read(4 * len(names) * len(rows)), np.float32)
        return dict(zip(names, answer.reshape(len(names), -1)[:, -before : count - before], strict=True))

    def finish(self):
        """The exit code, what was written beyond the answers, and the log, of which each line is shown as an error."""
        stray, log = self.process.communicate(timeout=30)
        return self.process.returncode, stray, log.decode()


@contextmanager
def computing(script, first_index, margin=None, z_step=0.004, z_factor=1000, nr_z=600, survey="A survey", **options):
    """``nr_z`` is None for the versions that do not send it."""
    interpreter = options.pop("interpreter", sys.executable)
    parameters = parameters_of(script, interpreter, **options) | {"Survey": survey, "InputNames": [survey]}
    if margin:
        parameters["ZSampMargin"] = {"Value": margin}
    text = json.dumps(parameters, ensure_ascii=False, separators=(",", ":"))
    with start(interpreter, script, "-c", encoded(text), **options) as process:
        counts = 1, len(parameters["Inputs"]), len(parameters["Output"]), 1, 1
        process.stdin.write(struct.pack("5i5f", *counts, z_step, 25, 25, z_factor, 1e6))
        process.stdin.write(b"" if nr_z is None else struct.pack("i", nr_z))
        try:
            yield Driver(process, parameters, first_index)
        finally:
            process.kill()
