"""Finding the partner, losing it, and turning away everyone else."""

import dataclasses
import socket
import struct

import numpy as np
import pytest

from adapters.embedded import ConfigurationError, Participant
from adapters.embedded.address import address_file, listening_host, read_address
from adapters.embedded.channel import ARRAYS, FAILURE, HEADER, Channel, receive_exactly
from adapters.embedded.config import Connection
from adapters.embedded.rendezvous import GREETING, chosen_timeout, meet
from adapters.errors import RunError
from tests.embedded.cases import CASES, Case, Y, measure
from tests.embedded.processes import needs_real_library, result_of, solver, started, wait_for
from tests.embedded.record import REAL


@pytest.fixture
def link(tmp_path):
    Case().write(tmp_path)
    return Connection("sockets", "B", "A", str(tmp_path))  # A listens


@pytest.fixture
def closed_port():
    """A loopback port of our own on which nobody listens."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


def leave_address(link, text):
    address_file(link).parent.mkdir(parents=True, exist_ok=True)
    address_file(link).write_text(text)


def assert_coupled(folder, a, b):
    assert (
        len(result_of(a, folder, "A")["windows"]) == len(result_of(b, folder, "B")["windows"]) == 4
    )
    assert not (folder / "precice-run").exists()


@pytest.mark.parametrize(("name", "partner"), ["AB", "BA"])
def test_a_partner_that_never_starts_is_named(tmp_path, link, monkeypatch, name, partner):
    monkeypatch.chdir(tmp_path)
    participant = Participant(name, "precice-config.xml", 0, 1, timeout=0.05)
    with pytest.raises(RunError, match=f'"{partner}" did not appear within 0.05 s'):
        participant.initialize()
    assert not (tmp_path / "precice-run").exists()


def test_the_timeout_comes_from_argument_then_environment(monkeypatch):
    monkeypatch.delenv("HEATSEAM_TIMEOUT", raising=False)
    assert chosen_timeout(None) == 120
    monkeypatch.setenv("HEATSEAM_TIMEOUT", "7")
    assert (chosen_timeout(None), chosen_timeout(3)) == (7, 3)
    monkeypatch.setenv("HEATSEAM_TIMEOUT", "soon")
    with pytest.raises(ConfigurationError, match="HEATSEAM_TIMEOUT"):
        chosen_timeout(None)


def test_the_caller_starts_first_and_outlasts_a_stale_address(tmp_path, link):
    with socket.create_server(("127.0.0.1", 0)) as impostor:
        leave_address(link, f"127.0.0.1:{impostor.getsockname()[1]}\nheatseam-embedded-1 old\n")
        impostor.settimeout(30)
        with solver(tmp_path, "B") as b:
            with impostor.accept()[0] as caller:
                receive_exactly(caller, len(GREETING) + 32)
                caller.sendall(bytes(64))
                assert caller.recv(1) == b""  # a wrong proof gets no answer
            with solver(tmp_path, "A") as a:
                assert_coupled(tmp_path, a, b)


@pytest.mark.parametrize("second_line", ["heatseam-embedded-1 old", "Acceptor: A"])
def test_a_stale_address_is_reported_at_the_deadline(link, closed_port, second_line):
    leave_address(link, f"127.0.0.1:{closed_port}\n{second_line}\n")
    with pytest.raises(RunError, match=r"did not appear.*stale"):
        meet(link, "B", 0.7)


@pytest.mark.parametrize("text", ["", "junk", "127.0.0.1:99999\n", "192.0.2.1:80\n"])
def test_a_garbled_or_foreign_address_is_not_used(link, text):
    leave_address(link, text)
    assert read_address(link) is None


def test_strangers_are_dropped_and_the_partner_still_gets_in(tmp_path, link):
    leave_address(link, "left by a crash")
    with solver(tmp_path, "A") as a:
        host, port, _ = wait_for(lambda: read_address(link))
        assert host == "127.0.0.1"
        with socket.create_connection((host, port), 30) as stranger:
            stranger.sendall(b"GET ")
            assert stranger.recv(1) == b""
        with socket.create_connection((host, port), 30) as stranger:
            stranger.sendall(GREETING + bytes(32))
            reflected = receive_exactly(stranger, 64)[32:]
            stranger.sendall(reflected)
            assert stranger.recv(1) == b""
        with socket.create_connection((host, port), 30), solver(tmp_path, "B") as b:  # silent
            assert_coupled(tmp_path, a, b)


def test_an_unknown_network_interface_is_named(link):
    with pytest.raises(ConfigurationError, match='network="nowhere0"'):
        listening_host(dataclasses.replace(link, network="nowhere0"))


def test_an_occupied_port_is_named(link):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with pytest.raises(RunError, match=f"Cannot listen on 127.0.0.1:{port}"):
            meet(dataclasses.replace(link, port=port), "A", 1)


@pytest.mark.parametrize(
    ("ending", "message"),
    [("os._exit(9)", '"A" was lost'), ("p.finalize()", "finalized at t = 0.25")],
)
def test_a_partner_that_ends_early_is_named(tmp_path, link, ending, message):
    (tmp_path / "quitter.py").write_text(
        "import os, precice\np = precice.Participant('A', 'precice-config.xml', 0, 1)\n"
        f"p.set_mesh_vertex('A-Mesh', [0, 0])\np.initialize()\np.advance(0.25)\n{ending}\n"
    )
    with started(tmp_path, "quitter.py"), solver(tmp_path, "B") as b:
        assert message in result_of(b, tmp_path, "B")["error"]


@pytest.mark.parametrize(
    ("iteration", "gains", "message"),
    [
        (
            measure("relative", Y, 1e-9, 'strict="true"') + '<max-iterations value="3" />',
            (1, 1),
            "did not converge in 3 iterations of window 1",
        ),
        (measure("absolute", Y, 1e-9), (1e9, 1e9), "no longer finite"),
    ],
    ids=["strict", "diverging"],
)
def test_a_failed_iteration_ends_both_with_the_cause(tmp_path, iteration, gains, message):
    Case("serial-implicit", iteration, gains=gains).write(tmp_path)
    with solver(tmp_path, "A") as a, solver(tmp_path, "B") as b:
        assert message in result_of(a, tmp_path, "A")["error"]
        assert message in result_of(b, tmp_path, "B")["error"]


def test_different_configurations_are_refused(tmp_path, link):
    with solver(tmp_path, "A") as a:
        wait_for(lambda: read_address(link))
        CASES["no-measure"].write(tmp_path)
        with solver(tmp_path, "B") as b:
            assert "same file" in result_of(a, tmp_path, "A")["error"]
            assert "same file" in result_of(b, tmp_path, "B")["error"]


@needs_real_library
@pytest.mark.parametrize(("ours", "real"), ["AB", "BA"])
def test_a_partner_on_the_real_library_is_recognised(tmp_path, link, ours, real):
    with solver(tmp_path, real, launcher=REAL), solver(tmp_path, ours) as process:
        assert "runs on the real preCICE library" in result_of(process, tmp_path, ours)["error"]


@pytest.fixture
def wire():
    with socket.create_server(("127.0.0.1", 0)) as server:
        raw = socket.create_connection(server.getsockname())
        channel = Channel(server.accept()[0], "Other")
    with raw:
        yield raw, channel
    channel.close()


def frame(*numbers):
    return HEADER.pack(ARRAYS, 8 * len(numbers)) + struct.pack(f"<{len(numbers)}d", *numbers)


def test_arrays_arrive_bit_for_bit(wire):
    arrays = [np.array([0.1, -0.0, np.inf, 5e-324]), np.empty(0), np.arange(6.0)]
    Channel(wire[0], "Self").send(arrays)
    assert [a.tobytes() for a in wire[1].receive(3)] == [a.tobytes() for a in arrays]


@pytest.mark.parametrize(
    "message",
    [
        HEADER.pack(ARRAYS, 1 << 40),
        HEADER.pack(FAILURE, 1 << 20),
        HEADER.pack(7, 0),
        HEADER.pack(ARRAYS, 3) + b"abc",
        frame(),
        frame(5, 1),
        frame(np.nan),
        frame(1, 9, 0.5),
        frame(1, -1),
        frame(1, np.inf),
        frame(2, 0, 0),
    ],
    ids=range(11),
)
def test_oversized_and_malformed_messages_are_refused(wire, message):
    wire[0].sendall(message)
    with pytest.raises(RunError, match='"Other" sent'):
        wire[1].receive(1)
