"""Install Quadrat into .venv if need be, and run it. Arguments go to `quadrat`."""

import os
import subprocess
import sys

from environment import prepare

if __name__ == "__main__":
    command = [str(prepare()), "-m", "quadrat", *sys.argv[1:]]
    if os.name == "posix":
        os.execv(command[0], command)  # so that signals reach the server itself
    sys.exit(subprocess.call(command))
