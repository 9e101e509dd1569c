"""Checks that the relative links of the manual lead to files and headings that exist.

    check_links.py ROOT

Every page under docs must also be linked from the README.
"""

import re
import sys
from pathlib import Path


def prose_of(page: Path) -> str:
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors_of(page: Path) -> set[str]:
    """As GitHub makes them from the headings."""
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", prose_of(page), re.M)}


def links_of(page: Path) -> list[tuple[Path, str]]:
    """The file and the anchor of each relative link."""
    return [((page.parent / path).resolve() if path else page, anchor)
            for path, anchor in re.findall(r"\]\(([^():#]*)(?:#([^()]*))?\)", prose_of(page))]


def main() -> None:
    root = Path(sys.argv[1]).resolve()
    readme, pages = root / "README.md", sorted((root / "docs").glob("*.md"))
    listed = {target for target, _ in links_of(readme)}
    faults = [f"{readme}: no link to {page}" for page in pages if page not in listed]
    for page in readme, *pages:
        for target, anchor in links_of(page):
            if not target.exists():
                faults.append(f"{page}: {target} is missing")
            elif anchor and anchor not in anchors_of(target):
                faults.append(f"{page}: {target} has no heading #{anchor}")
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
