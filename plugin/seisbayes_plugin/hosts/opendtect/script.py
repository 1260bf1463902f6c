"""A seisbayes inversion as an external attribute of OpendTect. Keep the files beside this one with it.

OpendTect asks for the parameters often and waits for them, so that needs only the standard library.
"""

import json
import os
import sys
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote, unquote

SETTINGS_NAME = "seisbayes_attribute.json"


def main(arguments: list[str]) -> int:
    folder = Path(__file__).resolve().parent
    settings = json.loads((folder / SETTINGS_NAME).read_text("utf-8"))
    if find_spec("seisbayes_plugin") is None:
        mend = f"Set the attribute's interpreter to one that has, such as {settings['interpreter']}."
        print(f"{sys.executable} does not have seisbayes. {mend}", file=sys.stderr)
        return 2
    if arguments == ["-g"]:
        print(quote(json.dumps(settings["parameters"])), flush=True)
        return 0
    if len(arguments) != 2 or arguments[0] != "-c":
        print("Choose this file in OpendTect, as the file of an External Attribute.", file=sys.stderr)
        return 2

    # One stray byte would put OpendTect out of step, so all that any library prints goes to its log.
    with os.fdopen(os.dup(1), "wb") as replies:
        os.dup2(2, 1)
        # One trace's matrices are too small to gain from threads.
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
        from seisbayes_plugin.hosts.opendtect.attribute import serve

        return serve(folder, settings["parameters"] | json.loads(unquote(arguments[1])), 0, replies)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
