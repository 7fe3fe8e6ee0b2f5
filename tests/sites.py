"""Builds the site for the tests, in a process that may not use the network."""

import subprocess
import sys

from helpers import ROOT

OFFLINE_BUILD = """
import os, pathlib, runpy, sys

def refuse(event, arguments):  # by exiting, since a library could swallow an exception
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "socket.sendto"):
        print("the build uses the network:", arguments, file=sys.stderr, flush=True)
        os._exit(1)

sys.addaudithook(refuse)
script, root, site = sys.argv[1:]
sys.exit(runpy.run_path(script)["build"](pathlib.Path(root), pathlib.Path(site)))
"""


def build(root, site):
    command = [sys.executable, "-c", OFFLINE_BUILD, ROOT / "docs/site/build.py", root, site]
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")


def built(root, site):
    done = build(root, site)
    assert done.returncode == 0, done.stdout + done.stderr
    return site
