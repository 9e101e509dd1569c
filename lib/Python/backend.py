"""The build backend for pip (PEP 517): CMake builds the package, and this packs it as a wheel.

It needs only the standard library, so pip builds without a package index, from the system's
packages as the tools are built. The environment's CMAKE_ARGS go to CMake.
"""

import base64
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path
from typing import Optional

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build-wheel"

METADATA = """\
Metadata-Version: 2.1
Name: hsynth
Version: {version}
Summary: Certified hybrid automata from time series
Requires-Python: >=3.9
Requires-Dist: numpy
Provides-Extra: notebook
Requires-Dist: pandas; extra == "notebook"
Requires-Dist: matplotlib; extra == "notebook"
Description-Content-Type: text/markdown

{manual}"""

WHEEL = """\
Wheel-Version: 1.0
Generator: hsynth
Root-Is-Purelib: false
Tag: {tag}
"""


class UnsupportedOperation(Exception):
    """What PEP 517 has a backend raise if it makes no source distribution."""


def project_version() -> str:
    text = (ROOT / "CMakeLists.txt").read_text(encoding="utf-8")
    return str(re.findall(r"project\(hsynth VERSION (\S+)", text)[0])


def wheel_tag() -> str:
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    return f"{python}-{python}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"


def cmake(*arguments: object) -> None:
    if not shutil.which("cmake") or subprocess.run(["cmake", *map(str, arguments)]).returncode:
        sys.exit("hsynth: CMake is missing or has failed; docs/python.md lists what a build needs")


def install_into(folder: Path) -> None:
    # What CMake has found out about one interpreter must not serve the next.
    (BUILD / "CMakeCache.txt").unlink(missing_ok=True)
    cmake("-S", ROOT, "-B", BUILD, "-G", "Ninja" if shutil.which("ninja") else "Unix Makefiles",
          "-DHSYNTH_TESTS=OFF", "-DHSYNTH_STATIC=OFF", f"-DHSYNTH_PYTHON={sys.executable}",
          "-DHSYNTH_PYTHON_DESTINATION=.", "-DCMAKE_REQUIRE_FIND_PACKAGE_Python3=ON",
          "-DCMAKE_REQUIRE_FIND_PACKAGE_pybind11=ON", *shlex.split(os.getenv("CMAKE_ARGS", "")))
    cmake("--build", BUILD, "--target", "hsynth-python",
          "--parallel", os.getenv("HSYNTH_JOBS") or os.cpu_count() or 1)
    cmake("--install", BUILD, "--component", "Python", "--strip", "--prefix", folder)


def record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: Optional[str] = None) -> str:
    with tempfile.TemporaryDirectory() as folder:
        install_into(Path(folder))
        files = {path.relative_to(folder).as_posix(): path.read_bytes()
                 for path in sorted(Path(folder).rglob("*")) if path.is_file()}
    version, tag = project_version(), wheel_tag()
    info = f"hsynth-{version}.dist-info"
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    files[f"{info}/METADATA"] = METADATA.format(version=version, manual=manual).encode()
    files[f"{info}/WHEEL"] = WHEEL.format(tag=tag).encode()
    record = "".join(record_line(*entry) for entry in files.items()) + f"{info}/RECORD,,\n"
    files[f"{info}/RECORD"] = record.encode()

    name = f"hsynth-{version}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w") as wheel:
        for path, content in files.items():
            member = zipfile.ZipInfo(path)
            member.external_attr = 0o100644 << 16
            wheel.writestr(member, content, zipfile.ZIP_DEFLATED)
    return name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise UnsupportedOperation("the source of hsynth is its whole repository")
