"""Audio as libsndfile writes it, played through a set that changes nothing."""

import netCDF4
import numpy as np
import pytest
import soundfile

from cli_runner import Runner, error_db, noise

INTEGERS = ["PCM_16", "PCM_24", "PCM_32"]
KINDS = [
    *[
        (container, subtype)
        for container in ["WAV", "WAVEX", "RF64", "W64"]
        for subtype in ["PCM_U8", *INTEGERS, "FLOAT", "DOUBLE"]
    ],
    *[("AIFF", subtype) for subtype in ["PCM_S8", *INTEGERS, "FLOAT", "DOUBLE", "ULAW"]],
    *[("CAF", subtype) for subtype in ["PCM_S8", *INTEGERS, "FLOAT", "DOUBLE"]],
    *[("FLAC", subtype) for subtype in ["PCM_S8", "PCM_16", "PCM_24"]],
]
IMPORT = "import", ".", "-o", "out.sofa", "--pattern", "{x}", "--channels", "raw"


@pytest.fixture
def cli(roomwalk, tmp_path):
    return Runner(roomwalk, tmp_path)


@pytest.fixture(scope="module")
def wire(write_sofa, tmp_path_factory):
    return write_sofa(tmp_path_factory.mktemp("wire") / "wire.sofa", [[[1.0]]], [(0, 0, 0)])


def played(cli, wire, name):
    cli.run("render", wire, name, "-o", "out.wav", "--method", "nearest")
    return soundfile.read(cli.folder / "out.wav")[0]


def imported(cli):
    """Import shows every channel, which a render would mix."""
    cli.run(*IMPORT)
    with netCDF4.Dataset(cli.folder / "out.sofa") as file:
        return np.array(file["Data.IR"][0]).T


@pytest.mark.parametrize(("container", "subtype"), KINDS)
def test_every_depth_gives_the_values_of_libsndfile(cli, container, subtype):
    soundfile.write(cli.folder / "0.wav", 9 * noise(30001, 3), 44100, subtype, format=container)
    assert np.array_equal(imported(cli), soundfile.read(cli.folder / "0.wav", dtype="float32")[0])


@pytest.mark.parametrize("subtype", INTEGERS)
@pytest.mark.parametrize(("name", "channels"), [("0.aiff", 2), ("0.caf", 36)])
def test_little_endian_samples_in_big_endian_containers(cli, name, channels, subtype):
    soundfile.write(cli.folder / name, noise(501, channels), 44100, subtype, endian="LITTLE")
    assert np.array_equal(imported(cli), soundfile.read(cli.folder / name, dtype="float32")[0])


@pytest.mark.parametrize(("name", "subtype"), [("in.mp3", None), ("in.ogg", "VORBIS")])
def test_compressed_input_is_what_libsndfile_decodes(cli, wire, name, subtype):
    soundfile.write(cli.folder / name, np.convolve(noise(30000), np.ones(4)), 48000, subtype)
    assert error_db(played(cli, wire, name), soundfile.read(cli.folder / name)[0]) < -80


def test_flac_of_32_bits(cli):
    """libsndfile cannot write it, so the file is one verbatim frame, made from RFC 9639."""

    def crc(data, bits, polynomial):
        value = 0
        for bit in np.unpackbits(np.frombuffer(data, np.uint8)).tolist():
            value = (value << 1) ^ (polynomial if (value >> bits - 1) != bit else 0)
            value &= (1 << bits) - 1
        return value.to_bytes(bits // 8, "big")

    samples = (noise(256) * 10 * 2**31).astype(">i4")
    shape = (48000 << 44 | 31 << 36 | 256).to_bytes(8, "big")
    stream = b"fLaC\x80\0\0\x22\1\0\1\0" + bytes(6) + shape + bytes(16)
    header = b"\xff\xf8\x8a\x0e\0"
    frame = header + crc(header, 8, 0x07) + b"\x02" + samples.tobytes()
    (cli.folder / "0.flac").write_bytes(stream + frame + crc(frame, 16, 0x8005))
    assert np.allclose(imported(cli)[:, 0], samples / 2**31, rtol=1e-7)


@pytest.mark.parametrize("name", ["in.flac", "in.aiff", "in.caf", "in.w64", "ïn 音.wav"])
def test_render_takes_every_format_and_refuses_it_when_cut(cli, wire, name):
    path = cli.folder / name
    with path.open("wb") as file:
        soundfile.write(file, noise(20000), 48000, "PCM_24", format=path.suffix[1:])
    with path.open("rb") as file:
        assert np.allclose(played(cli, wire, name), soundfile.read(file)[0], atol=1e-7)
    path.write_bytes(path.read_bytes()[:-2000])
    message = cli.run("render", wire, name, "-o", "cut.wav", status=1).stderr
    assert name in message and "truncated" in message and not (cli.folder / "cut.wav").exists()


@pytest.mark.parametrize("name", ["in.flac", "in.wav"])
def test_a_file_from_a_pipe_has_no_length_and_is_read_whole(cli, wire, name):
    soundfile.write(cli.folder / name, noise(9000), 48000, "PCM_16")
    expected, data = soundfile.read(cli.folder / name)[0], bytearray((cli.folder / name).read_bytes())
    if name == "in.flac":
        data[22:26] = bytes(4)
    else:
        data[4:8] = data[40:44] = b"\xff" * 4
    (cli.folder / name).write_bytes(data)
    assert np.allclose(played(cli, wire, name), expected, atol=1e-7)


def test_an_amb_header_declares_fuma(cli):
    soundfile.write(cli.folder / "0.amb", noise(100, 4), 48000, "FLOAT", format="WAVEX")
    plain, b_format = bytes.fromhex("00001000800000aa00389b71"), bytes.fromhex("2107d3118644c8c1ca000000")
    (cli.folder / "0.amb").write_bytes((cli.folder / "0.amb").read_bytes().replace(plain, b_format))
    cli.run(*IMPORT[:-2])
    heard = cli.render("out.sofa", [1.0], "--output", "raw")
    assert np.allclose(heard, noise(100, 4)[:, [0, 2, 3, 1]] * [2**0.5, 1, 1, 1], atol=1e-6)


@pytest.mark.parametrize("is_imported", [False, True])
def test_an_amb_file_of_three_channels_has_no_height(cli, is_imported):
    soundfile.write(cli.folder / "0.amb", noise(100, 3), 48000, "FLOAT", format="WAVEX")
    if is_imported:
        cli.run(*IMPORT[:-2])
    heard = cli.render("out.sofa" if is_imported else "0.amb", [1.0], "--output", "raw")
    assert np.allclose(heard, noise(100, 3)[:, [0, 2, 0, 1]] * [2**0.5, 1, 0, 1], atol=1e-6)
