"""Install the system libraries that Open3D needs, if it cannot be imported without them."""

import os
import shutil
import subprocess
import sys

from lrbench.errors import LrbenchError
from lrbench.open3d_library import APT_PACKAGES, MissingSystemLibrary, load_open3d


def main() -> None:
    try:
        load_open3d()
    except MissingSystemLibrary as error:
        if not _install():
            sys.exit(f"lrbench: {error}")
    except LrbenchError as error:  # apt cannot help, and all that needs no Open3D still works
        print(f"lrbench: {error}", file=sys.stderr)


def _install() -> bool:
    if not shutil.which("apt-get"):
        return False
    as_root = [] if os.geteuid() == 0 else ["sudo"]
    if as_root and not shutil.which("sudo"):
        return False
    print(f"Installing for Open3D: {' '.join(APT_PACKAGES)}", file=sys.stderr)
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get"]
    subprocess.run([*apt, "update"], check=False)  # one stale source should not stop the install
    install = [*apt, "install", "-y", "--no-install-recommends", *APT_PACKAGES]
    return subprocess.run(install, check=False).returncode == 0


if __name__ == "__main__":
    main()
