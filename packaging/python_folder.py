"""Prints the folder under a prefix in which this Python looks for packages, or else the customary one."""
import os
import site
import sys

prefix = os.path.normpath(sys.argv[1])
searched = [folder for folder in site.getsitepackages() if folder.startswith(os.path.join(prefix, "lib"))]
customary = os.path.join(prefix, "lib", "python{}.{}".format(*sys.version_info), "site-packages")
print(searched[0] if searched else customary)
