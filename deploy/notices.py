#!/usr/bin/env python3
"""Prints the licences of the NuGet packages in the given project.assets.json files."""
import json
import pathlib
import re
import sys

COMMON = pathlib.Path("/usr/share/common-licenses")
MIT = (pathlib.Path(__file__).parent.parent / "LICENSE").read_text().split("\n\n", 2)[2]


def field(nuspec, name):
    found = re.search(f"<{name}(?: [^>]*)?>(.*?)</{name}>", nuspec, re.S)
    return found.group(1).strip() if found else ""


folders = set()
for path in sys.argv[1:]:
    assets = json.loads(pathlib.Path(path).read_text())
    root = pathlib.Path(next(iter(assets["packageFolders"])))
    folders.update(root / library["path"] for library in assets["libraries"].values() if library["type"] == "package")

print("This program includes the .NET runtime (MIT), marker code tables from OpenCV (Apache-2.0), and these packages.\n")
texts = {f"MIT, for each copyright holder above who uses it\n\n{MIT}": None}
for folder in sorted(folders):
    nuspec = next(folder.glob("*.nuspec")).read_text(encoding="utf-8-sig")
    print(field(nuspec, "id"), field(nuspec, "version"))
    print("   ", field(nuspec, "copyright") or field(nuspec, "authors"))
    print("   ", field(nuspec, "license") or field(nuspec, "licenseUrl"), field(nuspec, "projectUrl"))
    for file in sorted(folder.iterdir()):
        if re.match("licen[cs]e|third-party|copying", file.name, re.I) and file.is_file():
            texts[file.read_text(encoding="utf-8-sig", errors="replace")] = None

for name in ["Apache-2.0", "BSD", "MPL-2.0", "LGPL-2.1", "LGPL-3", "GPL-3"]:
    texts[f"{name}\n\n{(COMMON / name).read_text()}"] = None
for text in texts:
    print("\n" + "=" * 78 + "\n" + text)
