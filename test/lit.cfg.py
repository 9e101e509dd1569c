"""The lit suite: every *.test, *.hsir and *.csv outside an Inputs folder."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from typing import Any

import lit.formats

config: Any = globals()["config"]
lit_config: Any = globals()["lit_config"]


def configure() -> None:
    config.name = "hsynth"
    config.test_format = lit.formats.ShTest(execute_external=True)
    config.suffixes = [".test", ".hsir", ".csv"]
    config.excludes = ["Inputs", "unit", "fuzz"]
    config.test_source_root = os.path.join(config.source_dir, "test")

    path = os.pathsep.join([*config.tool_dirs, os.environ["PATH"]])
    config.environment["PATH"] = path
    config.environment["OPENBLAS_NUM_THREADS"] = "1"
    config.environment["PYTHONDONTWRITEBYTECODE"] = "1"
    if "HOME" in os.environ:
        config.environment["HOME"] = os.environ["HOME"]
    # By default a sanitizer exits with 1, which the tools use to say no.
    config.environment["ASAN_OPTIONS"] = "abort_on_error=1"
    config.environment["UBSAN_OPTIONS"] = "abort_on_error=1:print_stacktrace=1"

    for tool in ["spaceex", "glpsol", "dot", "chromium", "xmllint"]:
        if shutil.which(tool, path=path):
            config.available_features.add(tool)
    for module in ["jsonschema", "matplotlib", "pandas", "scipy"]:
        if importlib.util.find_spec(module):
            config.available_features.add(module)
    # FMPy may live in an environment of its own.
    fmpy = os.environ.get("HSYNTH_FMPY_PYTHON")
    if fmpy or importlib.util.find_spec("fmpy"):
        config.available_features.add("fmpy")
        config.substitutions.append(("%fmpy", shlex.quote(fmpy or sys.executable)))
    if config.sanitizers:
        config.available_features.add("sanitizers")
    if os.geteuid() == 0:
        config.available_features.add("root")
    # Root obeys the permissions of files only without its capabilities.
    unprivileged = "setpriv --inh-caps=-all --bounding-set=-all" if os.geteuid() == 0 else ""
    if subprocess.run(f"{unprivileged} true", shell=True, capture_output=True).returncode == 0:
        config.available_features.add("unprivileged")

    docs = os.path.join(config.source_dir, "docs")
    config.substitutions += [
        ("%python", shlex.quote(sys.executable)),
        ("%docs", shlex.quote(docs)),
        ("%examples", shlex.quote(os.path.join(docs, "examples"))),
        ("%models", shlex.quote(os.path.join(config.source_dir, "utils", "benchmark", "models"))),
        ("%bin", shlex.quote(config.tool_dirs[0])),
        ("%root", shlex.quote(config.source_dir)),
        ("%unprivileged", unprivileged),
        # `%exits 2 COMMAND...` succeeds if the command exits with 2.
        ("%exits", """sh -c '"$@"; test $? -eq "$0"'"""),
    ]


if hasattr(config, "source_dir"):
    configure()
elif "site" in lit_config.params:
    lit_config.load_config(config, lit_config.params["site"])
else:
    lit_config.fatal("run the tests with build/test/hsynth-lit")
