"""What the commands print."""

import os
import subprocess
import sys


def test_a_name_that_the_terminal_cannot_show_is_given_by_its_codes(tmp_path):
    file = tmp_path / "tops.csv"
    file.write_text("Name,MD\nÅre,1500\nTilje,1600\n", "utf-8")
    command = [sys.executable, "-m", "seisbayes", "inspect", str(file)]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True)
    assert b"\\xc5re" in done.stdout
