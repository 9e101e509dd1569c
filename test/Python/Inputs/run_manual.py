"""run_manual.py PAGE FOLDER PREFIX runs the Python blocks of a page, and judges its example.

They run in FOLDER, which is made afresh with a copy of docs/examples, on the package below PREFIX.
"""

import os
import re
import shutil
import sys
from pathlib import Path

import hsynth
import matplotlib.image

page, folder, prefix = (Path(word).absolute() for word in sys.argv[1:])
assert prefix in Path(hsynth.__file__).parents, f"found the package in {hsynth.__file__}"
assert Path(hsynth.__file__).with_name("py.typed").exists()
assert Path(hsynth.__file__).with_name("_core.pyi").exists()

shutil.rmtree(folder, ignore_errors=True)
shutil.copytree(page.parent / "examples", folder / "docs/examples")
os.chdir(folder)
matplotlib.use("Agg")
example, *others = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
assert len(example.splitlines()) <= 10

names = {}
exec(example, names)
assert len(names["model"].locations) == 2, names["model"]
assert names["prediction"].errors["x"].mean < 1, names["prediction"]
assert matplotlib.image.imread("prediction.png").std() > 0
for block in others:
    exec(block, names)
