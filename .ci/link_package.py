"""Makes python/framewright and its pytest plug-in usable in this environment.

`maturin develop` would do the same, but it would also build the program once more.
"""

import shutil
import sysconfig
from pathlib import Path

import maturin  # type: ignore[import-untyped]

packages = Path(sysconfig.get_path("purelib"))
for earlier in packages.glob("framewright-*.dist-info"):
    shutil.rmtree(earlier)
maturin.prepare_metadata_for_build_wheel(str(packages))
(packages / "framewright.pth").write_text(f"{Path('python').resolve()}\n")
