"""Two network namespaces joined by one cable, as two containers on a network are."""

import json
import os
import shutil
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

ROOT = os.geteuid() == 0
IP = shutil.which("ip", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/sbin")
AS_OWNER = [] if ROOT else ["--user", "--preserve-credentials"]


class Unavailable(Exception):
    pass


class Namespace:
    """It lasts until its holder's input closes."""

    def __init__(self, stack, maker):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [*maker, "sh", "-c", "echo made; exec cat"]
        holder = stack.enter_context(subprocess.Popen(command, text=True, **pipes))
        if not holder.stdout.readline():
            raise Unavailable(holder.stderr.read())
        self.pid = str(holder.pid)
        self.enter = ["nsenter", "--target", self.pid, "--net", *AS_OWNER]

    def ip(self, arguments):
        done = subprocess.run([*self.enter, IP, *arguments.split()], capture_output=True, text=True)
        if done.returncode:
            raise Unavailable(done.stderr)
        return done.stdout

    def bytes_received(self, interface):
        (link,) = json.loads(self.ip(f"-json -statistics link show {interface}"))
        return link["stats64"]["rx"]["bytes"]


@contextmanager
def joined_namespaces(interface):
    """Each has its own loopback, and `interface` leads to the other."""
    if not (IP and shutil.which("unshare") and shutil.which("nsenter")):
        pytest.skip("network namespaces need ip (iproute2), unshare and nsenter (util-linux)")
    with ExitStack() as stack:
        try:
            first = Namespace(stack, ["unshare", "--net", *([] if ROOT else ["--map-root-user"])])
            second = Namespace(stack, [*first.enter, "unshare", "--net"])
            first.ip(
                f"link add name {interface} type veth peer name {interface} netns {second.pid}"
            )
            for host, namespace in enumerate((first, second), start=1):
                namespace.ip(f"address add 192.0.2.{host}/24 dev {interface}")
                namespace.ip(f"link set {interface} up")
                namespace.ip("link set lo up")
        except Unavailable as refusal:
            pytest.skip(f"network namespaces cannot be made here: {str(refusal).strip()}")
        yield first, second
