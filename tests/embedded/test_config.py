"""Reading a precice-config.xml, and refusing one."""

import re
import shutil
import subprocess

import pytest

from adapters.embedded import ConfigurationError, Participant
from adapters.embedded.config import Field, read_configuration
from adapters.errors import InputError
from tests.embedded.cases import CASES

XML = CASES["iqn-qr1-no-reuse"].xml()
END_OF_A = "</participant>"
READ_Y = 'from="B-Mesh" to="A-Mesh"'

UNSUPPORTED = [
    ("IQN-ILS", "IQN-IMVJ", "<acceleration:IQN-IMVJ>"),
    ("<acceleration:IQN-ILS", '<acceleration:IQN-ILS on-bound-violation="clamp"', "on-bound"),
    ("m2n:sockets", "m2n:mpi", "<m2n:mpi>"),
    ("nearest-neighbor", "nearest-neighbor-gradient", "<mapping:nearest-neighbor-gradient>"),
    (READ_Y, 'from="B-Mesh"', "just-in-time"),
    ('waveform-degree="1"', 'waveform-degree="4"', 'waveform-degree="4"'),
    ('waveform-degree="1"', 'lower-bound="0"', '"lower-bound" of <data:scalar> (line 3)'),
    (END_OF_A, '<action:summation mesh="A-Mesh" />' + END_OF_A, "<action:summation>"),
    (END_OF_A, '<watch-integral name="I" />' + END_OF_A, "<watch-integral>"),
    (END_OF_A, "<intra-comm:sockets />" + END_OF_A, "<intra-comm:sockets>"),
    ("<m2n", '<participant name="C" /><m2n', "more than two participants"),
    ("<precice-configuration", '<precice-configuration allow-remeshing="1"', "allow-remeshing"),
    ("serial-implicit", "serial-explicit", "<acceleration:IQN-ILS>"),
]
MISTAKES = [
    ('<max-time value="1" />', "", "never ends"),
    ('value="1/4"', 'value="0"', "<time-window-size> is 0"),
    ('value="1/4"', 'value="soon"', 'value="soon"'),
    ('dimensions="2"', 'dimensions="4"', 'dimensions="4"'),
    ('name="B-Mesh" dimensions="2"', 'name="B-Mesh" dimensions="3"', "different dimensions"),
    ('<use-data name="X" />', '<use-data name="Q" />', 'no data "Q"'),
    ('<use-data name="X" />', "", 'does not use data "X"'),
    ('<provide-mesh name="A-Mesh" />', "", "without access"),
    ('direction="read"', 'direction="write"', "correct the direction"),
    ('<read-data name="Y" mesh="A-Mesh" />', "", "carries no data"),
    ('connector="A"', 'connector="B"', "<m2n:sockets> must connect"),
    ('second="B"', 'second="A"', "couples A and B"),
    ('from="A" to="B"', 'from="A" to="A"', "to itself"),
    ('waveform-degree="1"', 'waveform-degree="0"', 'substeps="false"'),
    ('limit="1e-09"', 'limit="2"', "limit 2"),
    ('data="Y" mesh="B-Mesh" limit', 'data="Y" mesh="A-Mesh" limit', "not exchanged"),
    ('<data name="Y" mesh="B-Mesh"', '<data name="X" mesh="A-Mesh"', "second participant"),
    ("<max-iterations", '<min-iterations value="900" /><max-iterations', "exceeds"),
    ("<filter", '<initial-relaxation value="1.5" /><filter', "relaxation 1.5"),
    ("nearest-neighbor", "rbf-global-direct", "no <basis-function"),
    ('<participants first="A" second="B" />', "", "lacks <participants>"),
]


@pytest.fixture
def edited(tmp_path):
    def write(old="", new=""):
        assert old in XML
        path = tmp_path / "precice-config.xml"
        path.write_text(XML.replace(old, new))
        return path

    return write


def test_a_configuration_reads_as_written_with_precice_defaults(edited):
    config = read_configuration(edited())
    (scheme,) = config.schemes_of("A")
    assert config.participant("A").reads == (Field("A-Mesh", "Y"),)
    assert config.participant("A").writes == (Field("A-Mesh", "X"),)
    assert (config.mesh("A-Mesh").dimensions, config.components(Field("A-Mesh", "X"))) == (2, 1)
    assert (scheme.window_size, scheme.max_time, scheme.participants) == (0.25, 1, ("A", "B"))
    assert [(e.substeps, e.initialize) for e in scheme.exchanges] == [(True, False)] * 2
    assert (scheme.acceleration.relaxation, scheme.acceleration.windows_reused) == (0.1, 0)
    assert config.unread == ()


@pytest.mark.parametrize(("old", "new", "name"), UNSUPPORTED)
def test_what_needs_the_real_library_is_read_but_refused_by_name(edited, old, new, name):
    path = edited(old, new)
    assert read_configuration(path).participant("A").provides == ("A-Mesh",)
    with pytest.raises(ConfigurationError, match=re.escape(name) + ".*real preCICE library"):
        Participant("A", path, 0, 1)


@pytest.mark.parametrize(("old", "new", "message"), MISTAKES)
def test_a_mistake_is_named_with_the_file(edited, old, new, message):
    with pytest.raises(InputError, match=r"precice-config\.xml.*" + re.escape(message)) as caught:
        Participant("A", edited(old, new), 0, 1)
    assert isinstance(caught.value, RuntimeError)


@pytest.mark.validation
@pytest.mark.skipif(not shutil.which("precice-config-validate"), reason="needs the real library")
def test_the_real_library_refuses_the_same_mistakes(edited):
    def accepted(old="", new=""):
        command = ["precice-config-validate", edited(old, new), "A"]
        run = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
        return run.returncode == 0

    assert accepted()
    assert [message for old, new, message in MISTAKES if accepted(old, new)] == []


@pytest.mark.parametrize(
    "doctype",
    [
        '<!DOCTYPE c [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>',
        '<!DOCTYPE c [<!ENTITY a SYSTEM "other.xml">]>',
        '<!DOCTYPE c SYSTEM "other.dtd">',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_refused(tmp_path, doctype, encoding):
    (tmp_path / "c.xml").write_text(doctype + XML, encoding=encoding)
    with pytest.raises(ConfigurationError, match="entities"):
        read_configuration(tmp_path / "c.xml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "cannot be read"),
        ("", "not well-formed"),
        (XML[:-9], "not well-formed"),
        ("<html />", "is the root"),
        ("<precice-configuration><solver-interface /></precice-configuration>", "preCICE 2"),
        (" " * (5 << 20), "too large"),
    ],
    ids=range(6),
)
def test_a_file_that_is_no_configuration(tmp_path, text, message):
    if text is not None:
        (tmp_path / "c.xml").write_text(text)
    with pytest.raises(ConfigurationError, match=message):
        read_configuration(tmp_path / "c.xml")


def test_an_unknown_or_parallel_participant_is_refused(edited):
    with pytest.raises(ConfigurationError, match=r'no participant "C".*\(A, B\)'):
        Participant("C", edited(), 0, 1)
    with pytest.raises(ConfigurationError, match="parallel participants"):
        Participant("A", edited(), 0, 2)


def test_tags_without_effect_are_said_once(edited, caplog):
    path = edited(END_OF_A, '<export:vtu directory="out" />' + END_OF_A)
    path.write_text(path.read_text().replace('<log enabled="false" />', "<log><sink /></log>"))
    Participant("A", path, 0, 1)
    assert caplog.messages == ["<log>, <export:vtu>: no effect on the embedded coupler."]
