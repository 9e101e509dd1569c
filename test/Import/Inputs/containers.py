"""Writes one table, and variations on it, as workbooks, MAT-files and archives."""

import datetime
import gzip
import lzma
import struct
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any, Sequence

TIMES = [0, 0.5, 1, 1.5, 2]
XS = [1.234, 2.25, 4, 3, 0.1]
YS = [-2, 3, 1, 2, 7]
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
FORMATS = ["0", "yyyy\\-mm\\-dd\\ hh:mm", "[h]:mm:ss", "0.00&quot; days&quot;"]


def relationships(*links: tuple[str, str]) -> str:
    items = "".join(
        f'<Relationship Id="r{number}" Type="{LINKS}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(links)
    )
    return f"<Relationships>{items}</Relationships>"


def rows(table: Sequence[Sequence[Any]], first: int = 1, left: str = "A") -> str:
    """A cell is a number, a text, None, or its own attributes and content."""
    text = ""
    for number, row in enumerate(table, first):
        text += f'<row r="{number}">'
        for column, cell in enumerate(row, ord(left)):
            if isinstance(cell, str):
                cell = ('t="inlineStr"', f"<is><t>{cell}</t></is>")
            elif isinstance(cell, (int, float)):
                cell = ("", f"<v>{cell}</v>")
            if cell:
                text += f'<c r="{chr(column)}{number}" {cell[0]}>{cell[1]}</c>'
        text += "</row>"
    return text


def workbook(path: str, sheets: dict[str, str], properties: str = "") -> None:
    index = "".join(
        f'<sheet name="{name}" r:id="r{number}"' + ' state="hidden"' * (name == "Old") + "/>"
        for number, name in enumerate(sheets)
    )
    formats = "".join(
        f'<numFmt numFmtId="{164 + n}" formatCode="{code}"/>' for n, code in enumerate(FORMATS)
    )
    styles = "".join(f'<xf numFmtId="{number}"/>' for number in [164, 165, 166, 167, 14, 21])
    parts = {
        "_rels/.rels": relationships(("officeDocument", "xl/workbook.xml")),
        "xl/workbook.xml": f"<workbook><workbookPr {properties}/><sheets>{index}</sheets>"
        "</workbook>",
        "xl/_rels/workbook.xml.rels": relationships(
            *[("worksheet", f"/xl/sheet{number}.xml") for number in range(len(sheets))],
            ("styles", "styles.xml"),
            ("sharedStrings", "strings.xml"),
        ),
        "xl/styles.xml": f"<styleSheet><numFmts>{formats}</numFmts><cellXfs>{styles}</cellXfs>"
        "</styleSheet>",
        "xl/strings.xml": "<x:sst><x:si><x:r><x:t>ti</x:t></x:r><x:r><x:t>me</x:t></x:r>"
        "<x:rPh><x:t>no</x:t></x:rPh></x:si></x:sst>",
    }
    for number, data in enumerate(sheets.values()):
        parts[f"xl/sheet{number}.xml"] = f"<worksheet><sheetData>{data}</sheetData></worksheet>"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)


def workbooks() -> None:
    header = [('t="s"', "<v>0</v>"), "x", "y"]

    def table(times: Sequence[Any], xs: Sequence[Any] = XS, ys: Sequence[Any] = YS) -> list[Any]:
        return [header, *zip(times, xs, ys)]

    def styled(style: int, values: Sequence[float]) -> list[tuple[str, str]]:
        return [(f's="{style}"', f"<v>{value:.15g}</v>") for value in values]

    plain = rows(table(TIMES))
    start = (datetime.datetime(2024, 3, 5, 23, 59, 59) - datetime.datetime(1899, 12, 30))
    days = [(start.total_seconds() + time) / 86400 for time in TIMES]
    same = {
        "plain": plain,
        "titled": rows([["Run 7"], [], ["Gain", 3]], 2, "B") + rows(table(TIMES), 6, "B"),
        "dates": rows(table(styled(1, days))),
        "durations": rows(table(styled(2, [1 + time / 86400 for time in TIMES]))),
        "formulas": rows(table(styled(3, TIMES), [("", f"<f>A1</f><v>{x}</v>") for x in XS])),
        "commas": rows(table(TIMES, XS, [f"{y},0" for y in YS])),
        "pasted": rows([[",".join(map(str, row))] for row in [["time", "x", "y"],
                                                              *zip(TIMES, XS, YS)]]),
        "sideways": rows(list(zip(*table(TIMES)))),
    }
    for name, data in same.items():
        workbook(f"same/{name}.xlsx", {"Log": data})
    other = rows([["time", "z"], [0, 8], [1, 9]])
    workbook("same/cover.xlsx", {"Old": other, "Cover": rows([["Report", 2024]]), "Log": plain})
    workbook("two.xlsx", {"Log": plain, "More": other})
    workbook("1904.xlsx", {"Log": rows([["date", "time", "x"],
                                        [*styled(4, [0]), *styled(5, [0.5]), 1],
                                        [*styled(4, [60]), *styled(5, [0.75]), 2]])},
             'date1904="1"')
    cells = [("", "<f>A1</f>"), ('t="e"', "<v>#DIV/0!</v>"), *XS[2:]]
    workbook("cells.xlsx", {"Log": rows(table(TIMES, cells, [('t="b"', "<v>1</v>")] * 5))})
    workbook("word.xlsx", {"Log": rows(table(TIMES, [1, 2, "oops", 4, 5]), 10)})
    workbook("broken.xlsx", {"Log": plain[:-9]})
    workbook("bomb.xlsx", {"Log": " " * 50_000_000})


def mat_files() -> None:
    from scipy.io import savemat  # type: ignore[import]

    columns: dict[str, Any] = {"time": TIMES, "x": XS, "y": YS}
    savemat("same/vectors.mat", {**columns, "gain": 3, "note": "text"})
    savemat("same/packed.mat", columns, do_compression=True, oned_as="column")
    savemat("same/version4.mat", columns, format="4")
    savemat("same/struct.mat", {"log": columns})
    savemat("same/rate.mat", {"fs": 2, "x": XS, "y": YS})
    savemat("tall.mat", {"data": list(zip(TIMES, XS, YS))})
    savemat("wide.mat", {"data": [TIMES, XS, YS]})
    savemat("simulink.mat", {"tout": TIMES, "yout": list(zip(XS, YS)), "k": [1, 2, 3]})
    savemat("runs.mat", {"cold": columns, "hot": {"t": [0, 1], "z": [8, 9]}})
    savemat("text.mat", {"note": "text"})
    # A field of the opaque class, as a string or a datetime is, in place of the text.
    savemat("same/object.mat", {"log": {"note": "text", **columns}})
    flags = [struct.pack("=III", 6, 8, kind) for kind in (4, 17)]
    Path("same/object.mat").write_bytes(Path("same/object.mat").read_bytes().replace(
        flags[0], flags[1]))
    savemat("same/nested.mat", {"a": {"b": columns}}, do_compression=True)
    whole = Path("same/vectors.mat").read_bytes()
    Path("cut.mat").write_bytes(whole[:300])
    Path("cut4.mat").write_bytes(Path("same/version4.mat").read_bytes()[:-3])
    # The second dimension of the first array.
    Path("huge.mat").write_bytes(whole[:164] + struct.pack("=i", 2**31 - 1) + whole[168:])
    zeros = zlib.compress(bytes(50_000_000))
    Path("bomb.mat").write_bytes(whole[:128] + struct.pack("=II", 15, len(zeros)) + zeros)


def archives() -> None:
    text = Path("clean").read_bytes()
    Path("same/gz").write_bytes(gzip.compress(text[:20]) + gzip.compress(text[20:]))
    Path("same/xz").write_bytes(lzma.compress(text))
    # One frame with one raw block.
    block = (len(text) << 3 | 1).to_bytes(3, "little")
    Path("same/zstd").write_bytes(b"\x28\xb5\x2f\xfd\x20" + bytes([len(text)]) + block + text)
    for path, names in ("same/zip", ["log.csv"]), ("several.zip", ["a.csv", "b.csv"]):
        with zipfile.ZipFile(path, "w") as archive:
            for name in names:
                archive.writestr(name, text)
    Path("flipped.gz").write_bytes(gzip.compress(text, 0).replace(b"2.25", b"2.35"))
    Path("flipped.zip").write_bytes(Path("same/zip").read_bytes().replace(b"2.25", b"2.35"))
    for name in "gz", "xz", "zstd", "zip":
        Path(f"cut.{name}").write_bytes(Path(f"same/{name}").read_bytes()[:-12])
    lines = b"1,2\n" * 1_000_000
    Path("bomb.gz").write_bytes(gzip.compress(lines) * 1000)
    Path("bomb.xz").write_bytes(lzma.compress(lines, preset=0) * 1000)


if __name__ == "__main__":
    Path("same").mkdir()
    lines = [("time", "x", "y"), *zip(TIMES, XS, YS)]
    Path("clean").write_text("".join(",".join(map(str, line)) + "\n" for line in lines))
    {"workbooks": workbooks, "mat-files": mat_files, "archives": archives}[sys.argv[1]]()
